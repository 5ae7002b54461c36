"""What can be asked of a model, or done to data outside one."""

site_name: xpls
site_description: Partial least squares on labelled spectra
use_directory_urls: false  # So that the pages also open straight from the disk.
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/hooks.py]
watch: [README.md, examples]

theme:
  name: material
  font: false  # The reader's own fonts: nothing is fetched.
  features: [content.code.copy, navigation.footer, navigation.sections]
extra:
  generator: false
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - By task:
      - reading.md
      - fitting.md
      - pretreatment.md
      - nonlinear.md
      - diagnostics.md
      - gallery.md
      - life.md
      - classes.md
      - blocks.md
      - large.md
      - examples.md
  - Reference:
      - interface.md
      - model.md
      - methods.md
      - own_steps.md
      - other_tools.md
      - published.md
      - performance.md
      - architecture.md
      - licence.md
  - API:
      - api/xpls.md
      - api/xpls.preprocessing.md
      - api/xpls.plot.md
      - api/xpls.datasets.md
      - api/xpls.sklearn.md

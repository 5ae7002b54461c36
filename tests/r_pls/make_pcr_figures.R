# Principal component regression of Tecator by R's pls package. From the project's root:
#
#   Rscript tests/r_pls/make_pcr_figures.R
#
# The output has the layout of make_figures.R.
suppressMessages(library(pls))
table <- read.csv("xpls/datasets/tecator.csv", check.names = FALSE)
X <- as.matrix(table[, grepl("^[0-9.]+$", names(table))])
Y <- as.matrix(table[, c("fat", "protein")])
segments <- split(seq_len(nrow(X)), (seq_len(nrow(X)) - 1) %% 10)

out <- gzfile("tests/r_pls/tecator_pcr.csv.gz", "w")
put <- function(name, values) {
  writeLines(paste(c(name, sprintf("%.10g", aperm(values))), collapse = ","), out)
}
for (scale in c(FALSE, TRUE)) {
  name <- if (scale) "scaled" else "unscaled"
  fit <- pcr(Y ~ X, ncomp = 15, scale = scale, validation = "CV", segments = segments,
             jackknife = TRUE)
  put(paste(name, "coefficients"), fit$coefficients[, , 10] / (if (scale) fit$scale else 1))
  put(paste(name, "rmsecv"), t(sqrt(fit$validation$PRESS / nrow(X))))
  if (!scale) put(paste(name, "se"), sqrt(var.jack(fit, ncomp = 10)))
}
close(out)

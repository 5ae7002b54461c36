# R's pls package as a second opinion. From the project's root:
#
#   Rscript tests/r_pls/make_figures.R xpls/datasets/tecator.csv tests/r_pls/tecator.csv.gz fat moisture protein
#   Rscript tests/r_pls/make_figures.R <reference data>/gasoline.csv tests/r_pls/gasoline.csv.gz octane
#
# The first response is fitted alone, and then all of them together. Each line of the output
# holds one figure, flattened with the last of R's dimensions varying fastest.
suppressMessages(library(pls))
args <- commandArgs(trailingOnly = TRUE)
table <- read.csv(args[1], check.names = FALSE)
X <- as.matrix(table[, grepl("^[0-9.]+$", names(table))])
segments <- split(seq_len(nrow(X)), (seq_len(nrow(X)) - 1) %% 10)
sizes <- c(1, 5, 10, 15)

out <- gzfile(args[2], "w")
put <- function(name, values) {
  flat <- if (is.null(dim(values))) values else aperm(values)
  writeLines(paste(c(name, sprintf("%.10g", flat)), collapse = ","), out)
}
for (responses in unique(list(args[3], args[-(1:2)]))) {
  Y <- as.matrix(table[, responses])
  for (method in c("oscorespls", "simpls")) for (scale in c(FALSE, TRUE)) {
    name <- paste(method, length(responses), if (scale) "scaled" else "unscaled")
    options <- list(Y ~ X, ncomp = 15, method = method, scale = scale, validation = "CV",
                    segments = segments, jackknife = TRUE)
    if (method == "oscorespls") options <- c(options, tol = 1e-13, maxit = 10000)
    fit <- do.call(plsr, options)
    raw <- fit$coefficients[, , sizes, drop = FALSE] / (if (scale) fit$scale else 1)
    put(paste(name, "coefficients"), raw)
    put(paste(name, "rmsecv"), t(sqrt(fit$validation$PRESS / nrow(X))))
    if (!scale) put(paste(name, "se"), sqrt(var.jack(fit, ncomp = 10)))
    if (length(responses) == 1) {
      put(paste(name, "one_sigma"), selectNcomp(fit, "onesigma"))
      set.seed(1)
      put(paste(name, "randomization"), selectNcomp(fit, "randomization"))
    }
  }
}
close(out)

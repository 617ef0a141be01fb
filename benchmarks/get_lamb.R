# Time gmm::getLamb on a stack of moment matrices. Prints seconds a solve, then each log ETEL.
# Arguments: a file of doubles in column order, and its dimensions (rows, moments, matrices).
suppressMessages(library(gmm))
arguments <- commandArgs(trailingOnly = TRUE)
size <- as.integer(arguments[2:4])
values <- array(readBin(arguments[1], "double", prod(size)), size)
matrices <- lapply(seq_len(size[3]), function(j) values[, , j])

solve_all <- function() lapply(matrices, function(g) getLamb(g, l0 = rep(0, size[2]), type = "ETEL")$lambda)
tilts <- solve_all()
times <- replicate(3, sum(system.time(solve_all())[1:2]))

log_etel <- function(g, tilt) {
  exponents <- drop(g %*% tilt)
  sum(exponents) - length(exponents) * log(sum(exp(exponents)))
}
cat(sprintf("%.12f", c(min(times) / size[3], mapply(log_etel, matrices, tilts))), sep = "\n")

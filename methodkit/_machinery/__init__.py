"""What the methods share: result types, priors, GMM, samplers and marginal likelihoods."""

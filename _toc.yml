format: jb-book
root: chapters/welcome
parts:
  - caption: Foundations
    numbered: 1
    chapters:
      - file: chapters/endogeneity
      - file: chapters/primer
      - file: chapters/etel
      - file: chapters/etel-posterior
  - caption: Testing for endogeneity
    numbered: 1
    chapters:
      - file: chapters/neglected-endogeneity
      - file: chapters/bayes-factor
      - file: chapters/marginal-likelihood
      - file: chapters/weak-instruments
      - file: chapters/correlation-prior
  - caption: Three other routes
    numbered: 1
    chapters:
      - file: chapters/ridge
      - file: chapters/sorting
      - file: chapters/gaussian-process
  - caption: Applications
    numbered: 1
    chapters:
      - file: chapters/car-prices
      - file: chapters/airfares
  - caption: In practice
    numbered: 1
    chapters:
      - file: chapters/which-method
      - file: chapters/your-data
  - caption: Appendices
    chapters:
      - file: chapters/install
      - file: chapters/glossary
      - file: chapters/notation
      - file: chapters/ledger
      - file: chapters/api
      - file: chapters/bibliography

"""What users see: the command line, the report, plots and widgets."""

"""How the rows of a model depend on each other. Each kind is one module, and `kinds` lists their options."""

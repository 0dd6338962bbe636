"""Problems of mixed variables: the default against pymoo and Optuna."""

"""The commands that judge and describe data files, and the baselines read from them."""

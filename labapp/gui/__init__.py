"""The desktop application. Qt is imported nowhere else."""

"""Our ends of the Universal Hive Protocol and of Gomocup's. NumPy alone."""

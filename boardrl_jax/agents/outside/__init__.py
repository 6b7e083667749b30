"""Other programs as agents, over the Universal Hive Protocol and Gomocup's."""

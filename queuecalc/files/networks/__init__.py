"""Networks from files: our own TOML, and JMT's .jmva."""

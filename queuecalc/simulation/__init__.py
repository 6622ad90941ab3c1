"""The reference simulator. It plays out customers and servers, and uses no formula of the solvers."""

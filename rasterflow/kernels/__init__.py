"""How array code is compiled, cached, vectorised and spread over threads."""

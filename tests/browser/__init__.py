"""A package, so that these tests share one server and one browser, which end with them."""

"""What each page shows, in a module of the page's name."""

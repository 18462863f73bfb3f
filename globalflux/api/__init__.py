"""One file for each public function, under its name."""

"""Random scenarios, held to properties that need no known answer."""

package api

// importMethods leaves the importers out of a browser's build: they are large, and some run gpg.
func importMethods() []method { return nil }

package models

import (
	"embed"
	"io/fs"
)

// The names of the models that come with sentistream. docs/models.md has the commands that made them.
const linearName, distilbertName, cascadeName = "linear", "distilbert", "cascade"

// DefaultModel is what an empty Options.Model means.
const DefaultModel = cascadeName

var (
	//go:embed builtin/linear.model
	builtinLinear []byte
	//go:embed builtin/distilbert
	builtinFolders embed.FS
)

func builtinAdapter() fs.FS {
	folder, _ := fs.Sub(builtinFolders, "builtin/distilbert") // fails only on a malformed path
	return folder
}

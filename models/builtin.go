package models

import (
	"embed"
	"io/fs"
	"os"
	"path/filepath"

	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/modelfile"
)

// The names of the models that come with sentistream. builtin/train.sh has the commands that made them.
const (
	linearName     = "linear"
	compactName    = "compact"
	readerName     = "reader" // a stage of "cascade" and "fast"
	distilbertName = "distilbert"
	fastName       = "fast"
	cascadeName    = "cascade"
)

// DefaultModel is what an empty Options.Model means.
const DefaultModel = cascadeName

var (
	//go:embed builtin/linear.model
	builtinLinear []byte
	//go:embed builtin/blend.json
	builtinBlend []byte
	//go:embed builtin/compact builtin/distilbert builtin/languages builtin/reader
	builtinFolders embed.FS
)

func builtinFolder(name string) fs.FS {
	folder, _ := fs.Sub(builtinFolders, "builtin/"+name) // fails only on a malformed path
	return folder
}

// builtinName returns the built-in model that Options.Model names, or "" if it names any other.
func builtinName(model string) string {
	switch model {
	case "":
		return DefaultModel
	case linearName, distilbertName, cascadeName:
		return model
	case fastName, compactName:
		// These names were paths in the first release, so a user's model of such a name keeps it.
		if !holdsModel(model) {
			return model
		}
	}
	return ""
}

// holdsModel reports whether a path is a file from Train, or a folder with a model's configuration.
func holdsModel(path string) bool {
	for _, config := range []string{checkpoint.ConfigFile, checkpoint.AdapterConfigFile} {
		if _, err := os.Stat(filepath.Join(path, config)); err == nil {
			return true
		}
	}
	return modelfile.IsAt(path)
}

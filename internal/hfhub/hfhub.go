// Package hfhub reads the settings that every client of the Hugging Face hub shares.
package hfhub

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Endpoint is the hub's address, without a slash at its end.
func Endpoint() string {
	return strings.TrimRight(cmp.Or(os.Getenv("HF_ENDPOINT"), "https://huggingface.co"), "/")
}

// Token is the user's access token, from HF_TOKEN or from where `hf auth login` left it, or "".
func Token() string {
	if isOn(os.Getenv("HF_HUB_DISABLE_IMPLICIT_TOKEN")) {
		return ""
	}
	token := os.Getenv("HF_TOKEN")
	if file, err := locate("token", "HF_TOKEN_PATH"); token == "" && err == nil {
		saved, _ := os.ReadFile(file)
		token = string(saved)
	}
	return strings.TrimSpace(token)
}

// Cache is the folder of downloaded models.
func Cache() (string, error) { return locate("hub", "HF_HUB_CACHE", "HUGGINGFACE_HUB_CACHE") }

// Offline reports whether the hub must not be asked.
func Offline() bool {
	return isOn(cmp.Or(os.Getenv("HF_HUB_OFFLINE"), os.Getenv("TRANSFORMERS_OFFLINE")))
}

func isOn(value string) bool {
	return slices.Contains([]string{"1", "on", "yes", "true"}, strings.ToLower(value))
}

// locate returns the path in the first variable that is set, or else that of name in Hugging Face's folder.
func locate(name string, variables ...string) (string, error) {
	path := filepath.Join(
		cmp.Or(os.Getenv("HF_HOME"), filepath.Join(cmp.Or(os.Getenv("XDG_CACHE_HOME"), "~/.cache"), "huggingface")), name)
	for _, variable := range slices.Backward(variables) {
		path = cmp.Or(os.Getenv(variable), path)
	}
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		home, err := os.UserHomeDir()
		return filepath.Join(home, rest), err
	}
	return path, nil
}

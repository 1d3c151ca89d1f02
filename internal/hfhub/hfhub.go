// Package hfhub reads the settings that every client of the Hugging Face hub shares.
package hfhub

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
)

// Endpoint is the hub's address, without a slash at its end.
func Endpoint() string {
	return strings.TrimRight(cmp.Or(os.Getenv("HF_ENDPOINT"), "https://huggingface.co"), "/")
}

// Token is the user's access token, from HF_TOKEN or from where `hf auth login` left it, or "".
func Token() string {
	token := os.Getenv("HF_TOKEN")
	if home, err := Home(); token == "" && err == nil {
		saved, _ := os.ReadFile(filepath.Join(home, "token"))
		token = string(saved)
	}
	return strings.TrimSpace(token)
}

// Home is the folder of Hugging Face's cache and token.
func Home() (string, error) {
	if dir := os.Getenv("HF_HOME"); dir != "" {
		return dir, nil
	}
	if dir := os.Getenv("XDG_CACHE_HOME"); dir != "" {
		return filepath.Join(dir, "huggingface"), nil
	}
	dir, err := os.UserHomeDir()
	if err != nil {
		return "", err
	}
	return filepath.Join(dir, ".cache", "huggingface"), nil
}

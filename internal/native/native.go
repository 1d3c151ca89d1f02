// Package native finds the libraries that sentistream loads at run time, and fetches them on first use.
package native

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

// A Library is a library pinned to one version.
type Library struct {
	name    string
	version string
	env     string           // names a file to use instead
	builds  map[string]build // by GOOS/GOARCH, or one for anyPlatform
}

const anyPlatform = "any"

// A build is one platform's copy of a library, inside an npm package.
type build struct {
	bytes  int64 // of the package, to show progress
	pkg    string
	sha256 string // of the package's archive
	member string
	beside []string // further members, which are unpacked into the same folder
}

func (b build) members() []string { return append([]string{b.member}, b.beside...) }

// CacheDir is where downloaded libraries and built graphs are kept.
func CacheDir() (string, error) {
	if dir := os.Getenv("SENTISTREAM_CACHE_DIR"); dir != "" {
		return dir, nil
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("no cache folder: %w; name one with SENTISTREAM_CACHE_DIR", err)
	}
	return filepath.Join(dir, "sentistream"), nil
}

// Path returns the library's file: the one that its environment variable names, else the one that came
// in the program's archive, else the cached copy, which is fetched if it is not there or is damaged.
func (l Library) Path(ctx context.Context) (string, error) {
	if path := os.Getenv(l.env); path != "" {
		if _, err := os.Stat(path); err != nil {
			return "", fmt.Errorf("%s: %w; point it at the %s library, or unset it", l.env, err, l.name)
		}
		return path, nil
	}
	platform := runtime.GOOS + "/" + runtime.GOARCH
	if _, portable := l.builds[anyPlatform]; portable {
		platform = anyPlatform
	}
	b, ok := l.builds[platform]
	if !ok {
		return "", fmt.Errorf("no pinned build of %s for %s; name your own with %s", l.name, platform, l.env)
	}
	folder := filepath.Join("lib", l.name+"-"+l.version+"-"+filepath.Base(platform))
	file := filepath.Base(b.member)
	if program, err := os.Executable(); err == nil {
		dir := filepath.Join(filepath.Dir(program), "..", folder)
		if intact(dir, b.members()) {
			return filepath.Join(dir, file), nil
		} else if _, err := os.Stat(dir); err == nil {
			return "", fmt.Errorf("%s is damaged; unpack sentistream's archive again", dir)
		}
	}
	cache, err := CacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, folder)
	if intact(dir, b.members()) {
		return filepath.Join(dir, file), nil
	}
	if err := fetch(ctx, b, l.version, dir); err != nil {
		return "", fmt.Errorf("fetching %s %s: %w; or name a copy of the library with %s", l.name, l.version, err, l.env)
	}
	return filepath.Join(dir, file), nil
}

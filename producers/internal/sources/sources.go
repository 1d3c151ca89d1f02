// Package sources finds files wherever they are kept, and opens them as streams.
package sources

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/bmatcuk/doublestar/v4"

	"sentistream/producers/internal/formats"
)

// A File is somewhere to read from.
type File struct {
	// Name holds no credentials, and is safe to log and store.
	Name string
	// Size is 0 if it is not known before the file is opened.
	Size int64
	// Once marks a pipe, which cannot be read a second time.
	Once  bool
	Local bool
	// Modified is known only of a local file.
	Modified time.Time

	missingSiblings bool
	open            func(context.Context, *Meter) (io.ReadCloser, error)
}

// HasMissingSiblings reports whether the file was listed in a folder of which a part could not be opened.
func (f File) HasMissingSiblings() bool { return f.missingSiblings }

// A Meter counts bytes, for progress.
type Meter struct{ Read, Size atomic.Int64 }

// Open returns the file's bytes. The reader may also be a formats.Seekable or a formats.Live.
func (f File) Open(ctx context.Context, m *Meter) (io.ReadCloser, error) { return f.open(ctx, m) }

// List returns the files that an argument stands for: one, or those of a folder or a glob in order of name.
func List(ctx context.Context, name string) ([]File, error) {
	scheme, _, isAddress := strings.Cut(name, "://")
	switch scheme = strings.ToLower(scheme); {
	case name == "-":
		return []File{pipe("standard input", func() (*os.File, error) { return os.Stdin, nil })}, nil
	case !isAddress:
		return listLocal(name)
	case scheme == "http" || scheme == "https":
		f, err := webFile(name)
		return []File{f}, err
	case scheme == "hf":
		return listHub(ctx, name)
	case scheme == "s3":
		return listS3(ctx, name)
	}
	return nil, fmt.Errorf("%s:// is not a place that can be read; use a path, https://, hf://datasets/ or s3://", scheme)
}

func isGlob(name string) bool { return strings.ContainsAny(name, "*?[{") }

func listLocal(name string) ([]File, error) {
	info, err := os.Stat(name)
	var paths, closed []string
	switch {
	case err == nil && info.IsDir():
		if paths, closed, err = Walk(name); len(closed) > 0 {
			slog.Warn("passing over folders that cannot be opened", "folders", closed)
		}
	case err == nil && !info.Mode().IsRegular():
		return []File{pipe(name, func() (*os.File, error) { return os.Open(name) })}, nil
	case err == nil:
		paths = []string{name}
	case isGlob(name):
		paths, err = doublestar.FilepathGlob(name, doublestar.WithFilesOnly(), doublestar.WithNoHidden())
		slices.Sort(paths)
		logs, _ := doublestar.FilepathGlob(filepath.Join(folderOf(name), "{_delta_log,.hoodie,metadata/*.json}"))
		for _, log := range logs {
			err = cmp.Or(err, checkNoLog(folderOf(name), log))
		}
	case errors.Is(err, fs.ErrNotExist):
		err = fmt.Errorf("%s: no such file; check the path, or give - for standard input", name)
	}
	if err != nil {
		return nil, err
	}
	files := make([]File, len(paths))
	for i, path := range paths {
		if info, err = os.Stat(path); err != nil {
			return nil, err
		}
		files[i] = File{
			Name:            path,
			Size:            info.Size(),
			Local:           true,
			Modified:        info.ModTime(),
			missingSiblings: len(closed) > 0,
			open: func(_ context.Context, m *Meter) (io.ReadCloser, error) {
				f, err := os.Open(path)
				return &localFile{f, m}, err
			},
		}
	}
	return orNone(files, name)
}

func orNone(files []File, name string) ([]File, error) {
	if len(files) == 0 {
		return nil, fmt.Errorf("%s: no files there; check the path", name)
	}
	return files, nil
}

// Walk returns the files in a folder and below it, without clutter, in order of name,
// and the folders below it that cannot be opened.
func Walk(dir string) (paths, closed []string, err error) {
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err := checkNoLog(dir, name); err != nil {
			paths = nil
			return err
		}
		switch path := filepath.Join(dir, name); {
		case err != nil && name == ".":
			return fmt.Errorf("%s: %w", dir, err)
		case err != nil:
			closed = append(closed, path)
			return fs.SkipDir
		case formats.IsClutter(filepath.Base(name)) && entry.IsDir():
			return fs.SkipDir
		case !formats.IsClutter(filepath.Base(name)):
			if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() { // follows links
				paths = append(paths, path)
			}
		}
		return nil
	})
	return paths, closed, err
}

// matches reports whether a remote key belongs to a folder or a glob.
func matches(pattern, key string) bool {
	if isGlob(pattern) {
		matched, _ := doublestar.Match(pattern, key)
		return matched
	}
	folder := strings.TrimSuffix(pattern, "/")
	rest, inside := strings.CutPrefix(key, folder+"/")
	if folder == "" {
		rest, inside = key, true
	}
	return inside && !strings.HasSuffix(key, "/") && !slices.ContainsFunc(strings.Split(rest, "/"), formats.IsClutter)
}

// folderOf returns the part of a pattern before its first wildcard's segment.
func folderOf(pattern string) string {
	if isGlob(pattern) {
		pattern, _ = doublestar.SplitPattern(pattern)
	}
	if pattern == "." {
		return ""
	}
	return strings.TrimSuffix(pattern, "/")
}

type localFile struct {
	file  *os.File
	meter *Meter
}

func (l *localFile) Close() error { return l.file.Close() }

func (l *localFile) Read(p []byte) (int, error) {
	n, err := l.file.Read(p)
	l.meter.Read.Add(int64(n))
	return n, err
}

func (l *localFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := l.file.ReadAt(p, offset)
	l.meter.Read.Add(int64(n))
	return n, err
}

func (l *localFile) Section() *io.SectionReader {
	info, err := l.file.Stat()
	if err != nil {
		return nil
	}
	return io.NewSectionReader(l, 0, info.Size())
}

// Bytes returns a File for what is already in memory.
func Bytes(name string, data []byte) File {
	return File{
		Name:  name,
		Size:  int64(len(data)),
		Local: true,
		open: func(_ context.Context, m *Meter) (io.ReadCloser, error) {
			m.Read.Add(int64(len(data)))
			return io.NopCloser(bytes.NewReader(data)), nil
		},
	}
}

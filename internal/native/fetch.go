package native

import (
	"archive/tar"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"
	"github.com/klauspost/compress/gzip"

	"sentistream/internal/atomicfile"
	"sentistream/internal/progress"
)

// fetch downloads with the user's own npm, so that their mirrors and proxies apply.
func fetch(ctx context.Context, b build, version, dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return fmt.Errorf("%w; name a writable folder with SENTISTREAM_CACHE_DIR", err)
	}
	lock := flock.New(dir + ".lock")
	if _, err := lock.TryLockContext(ctx, 100*time.Millisecond); errors.Is(err, fs.ErrPermission) ||
		errors.Is(err, syscall.EROFS) {
		return fmt.Errorf("%w; name a writable folder with SENTISTREAM_CACHE_DIR", err)
	} else if err != nil {
		return err
	}
	defer lock.Close()
	if intact(dir, b.members()) {
		return nil // another process fetched it while we waited
	}
	// A fixed name, so that the next try clears what a killed one left.
	scratch := dir + ".download"
	if err := errors.Join(os.RemoveAll(scratch), os.Mkdir(scratch, 0o755)); err != nil {
		return err
	}
	defer os.RemoveAll(scratch)

	bar := progress.FollowOf("downloading "+b.pkg, progress.Bytes, downloaded(b.bytes))
	archive, err := pack(ctx, b.pkg+"@"+version, scratch)
	bar.Stop()
	if err != nil {
		return err
	}
	return unpack(archive, b, dir)
}

// downloaded measures a download, of which npm says nothing, by the file that grows in npm's cache.
func downloaded(total int64) func() (int64, int64) {
	home, _ := os.UserHomeDir()
	partial := filepath.Join(cmp.Or(os.Getenv("npm_config_cache"), filepath.Join(home, ".npm")), "_cacache", "tmp")
	began := time.Now()
	var done int64
	return func() (int64, int64) {
		files, _ := os.ReadDir(partial)
		for _, file := range files {
			if info, err := file.Info(); err == nil && info.ModTime().After(began) {
				done = max(done, info.Size())
			}
		}
		return done, total
	}
}

func pack(ctx context.Context, spec, dir string) (archive string, err error) {
	if _, err := exec.LookPath("npm"); err != nil {
		return "", errors.New(
			"npm is not on PATH; install Node.js, or use an archive from `make dist`, which has the libraries")
	}
	slog.Info("fetching a library, once", "package", spec)
	// With npm's own pauses, a machine without a network says nothing for 70 seconds.
	cmd := exec.CommandContext(ctx, "npm", "pack", "--loglevel=error", "--ignore-scripts",
		"--fetch-retry-mintimeout=1000", "--fetch-retry-maxtimeout=4000", spec)
	cmd.Dir, cmd.WaitDelay = dir, time.Second
	out, err := cmd.CombinedOutput()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if err != nil {
		return "", fmt.Errorf("npm pack %s: %w: %s; check the network and npm's settings", spec, err, bytes.TrimSpace(out))
	}
	entries, err := os.ReadDir(dir)
	if err != nil || len(entries) != 1 {
		return "", fmt.Errorf("npm pack %s left no archive; check npm's settings", spec)
	}
	return filepath.Join(dir, entries[0].Name()), nil
}

func unpack(archive string, b build, dir string) error {
	f, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer f.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, f); err != nil {
		return fmt.Errorf("read the package %s: %w", b.pkg, err)
	}
	if got := hex.EncodeToString(sum.Sum(nil)); got != b.sha256 {
		return fmt.Errorf("%s has SHA-256 %s, not the pinned %s; run `npm cache verify` and check npm's mirror",
			b.pkg, got, b.sha256)
	}
	for _, member := range b.members() {
		if err := extract(f, member, filepath.Join(dir, filepath.Base(member))); err != nil {
			return err
		}
	}
	return seal(dir, b.members())
}

func extract(archive *os.File, member, dest string) error {
	if _, err := archive.Seek(0, io.SeekStart); err != nil {
		return err
	}
	unzipped, err := gzip.NewReader(archive)
	if err != nil {
		return fmt.Errorf("unpack %s: %w", filepath.Base(archive.Name()), err)
	}
	for members := tar.NewReader(unzipped); ; {
		header, err := members.Next()
		if err != nil {
			return fmt.Errorf("looking for %s in %s: %w", member, filepath.Base(archive.Name()), err)
		}
		if header.Name == member {
			return atomicfile.Write(dest, 0o755, func(w io.Writer) error {
				_, err := io.Copy(w, members)
				return err
			})
		}
	}
}

package native

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

// withNPM returns a library, and puts on PATH an npm that hands out its package.
func withNPM(t *testing.T) Library {
	var archive bytes.Buffer
	zipped := gzip.NewWriter(&archive)
	members := tar.NewWriter(zipped)
	_ = members.WriteHeader(&tar.Header{Name: "package/lib.so", Size: 4})
	_, _ = members.Write([]byte("code"))
	_, _ = members.Close(), zipped.Close()
	bin := t.TempDir()
	if err := errors.Join(
		os.WriteFile(filepath.Join(bin, "package.tgz"), archive.Bytes(), 0o600),
		os.WriteFile(filepath.Join(bin, "npm"), []byte("#!/bin/sh\n/bin/cp "+bin+"/package.tgz .\n"), 0o700),
	); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", bin)
	t.Setenv("SENTISTREAM_CACHE_DIR", t.TempDir())
	return Library{name: "lib", version: "1", env: "TEST_LIB", builds: map[string]build{
		runtime.GOOS + "/" + runtime.GOARCH: {pkg: "pkg", sha256: fmt.Sprintf("%x", sha256.Sum256(archive.Bytes())), member: "package/lib.so"},
	}}
}

func fails(t *testing.T, l Library, reason string) {
	t.Helper()
	if path, err := l.Path(t.Context()); err == nil || !strings.Contains(err.Error(), reason) {
		t.Errorf("got %q, %v; want %q", path, err, reason)
	}
}

func TestFetchedOnce(t *testing.T) {
	l := withNPM(t)
	for range 2 {
		path, err := l.Path(t.Context())
		if content, _ := os.ReadFile(path); err != nil || string(content) != "code" {
			t.Fatalf("got %q, %v", content, err)
		}
		t.Setenv("PATH", "")
	}
}

func TestADamagedCopyIsFetchedAgain(t *testing.T) {
	l := withNPM(t)
	for _, damage := range []string{"co", "c0de", "code"} {
		path, err := l.Path(t.Context())
		if content, _ := os.ReadFile(path); err != nil || string(content) != "code" {
			t.Fatalf("got %q, %v", content, err)
		}
		if err := errors.Join(os.WriteFile(path, []byte(damage), 0o700), os.Chtimes(path, time.Time{}, time.Unix(1, 0))); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", "")
	if _, err := l.Path(t.Context()); err != nil {
		t.Errorf("a copy that was only touched: %v", err)
	}
}

func TestAnotherArchiveIsRefused(t *testing.T) {
	l := withNPM(t)
	for platform, b := range l.builds {
		b.sha256 = "0000"
		l.builds[platform] = b
	}
	fails(t, l, "not the pinned 0000")
	t.Setenv("PATH", "")
	fails(t, l, "npm is not on PATH") // and so nothing was cached
}

func TestOverride(t *testing.T) {
	l := withNPM(t)
	t.Setenv("TEST_LIB", os.Args[0])
	if path, err := l.Path(t.Context()); err != nil || path != os.Args[0] {
		t.Errorf("got %q, %v", path, err)
	}
	t.Setenv("TEST_LIB", "missing.so")
	fails(t, l, "TEST_LIB")
}

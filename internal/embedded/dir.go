// Package embedded runs Kafka and ClickHouse inside whichever process needs them first, on the files
// of a data directory, and lets other processes attach to them over loopback.
//
//	format                 the layout's version
//	kafka/, clickhouse/    each with its locks, endpoint.json, data/ and the mark `synced`
//	clickhouse/password
//	replays/               checkpoints of unfinished replays
package embedded

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"sentistream/internal/atomicfile"
	"sentistream/internal/disk"
)

const formatVersion = 1

// A Dir is an open data directory. Its services start when they are first asked for.
type Dir struct {
	Path       string
	Kafka      *Service
	ClickHouse *Service
}

// Open creates the data directory if it is not there, and refuses one from a newer version.
func Open(path string) (*Dir, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := prepare(path); disk.IsFull(err) {
		return nil, fmt.Errorf("data directory: %w, or name another with --data-dir", disk.Full(filepath.Dir(path)))
	} else if err != nil {
		return nil, fmt.Errorf("data directory: %w; name another with --data-dir", err)
	}
	d := &Dir{Path: path}
	d.Kafka = newService("Kafka", filepath.Join(path, "kafka"), startKafka)
	d.ClickHouse = newService("ClickHouse", filepath.Join(path, "clickhouse"), startClickHouse)
	return d, nil
}

func prepare(path string) error {
	if err := disk.MkdirAll(path, 0o700); err != nil {
		return err
	}
	file := filepath.Join(path, "format")
	text, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return atomicfile.WriteBytes(file, 0o644, fmt.Appendln(nil, formatVersion))
	} else if err != nil {
		return err
	}
	version, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil {
		return fmt.Errorf("%s does not hold a version, so this is not sentistream's", file)
	}
	if version > formatVersion {
		return fmt.Errorf("%s has format %d, and this sentistream reads up to %d; upgrade sentistream",
			path, version, formatVersion)
	}
	return nil
}

// ReplaysPath is the folder for checkpoints of unfinished replays.
func (d *Dir) ReplaysPath() string { return replaysPath(d.Path) }

func replaysPath(dataDir string) string { return filepath.Join(dataDir, "replays") }

// Close stops the services that this process runs.
func (d *Dir) Close() {
	d.Kafka.close()
	d.ClickHouse.close()
}

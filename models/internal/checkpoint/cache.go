package checkpoint

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"sentistream/internal/atomicfile"
	"sentistream/internal/native"
	"sentistream/models/internal/graph"
	"sentistream/models/internal/safetensors"
)

// ManifestFile describes a graph, in graphs/REVISION/VARIANT of the cache directory. It is written
// last and holds a checksum of the other files, so a half-built graph and a damaged one look alike.
const ManifestFile = "manifest.json"

type manifest struct {
	Name       string `json:"name"`
	Revision   string `json:"revision"`
	Checkpoint string `json:"checkpoint"`
	Precision  string `json:"precision"`
	Checksum   uint32 `json:"crc32"`
}

// Cached describes a checkpoint whose graphs are built. It has the fields of models.Cached, which documents them.
type Cached struct {
	Name       string
	Revision   string
	Precisions []string
	Bytes      int64
	Path       string
}

func graphsDir() (string, error) {
	dir, err := native.CacheDir()
	return filepath.Join(dir, "graphs"), err
}

// cachedGraph returns the path of the checkpoint's .onnx file, building it unless a sound one is there.
func cachedGraph(ctx context.Context, c *Prepared, v graph.Variant) (string, error) {
	root, err := graphsDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(root, c.revision, v.String())
	path := filepath.Join(dir, ONNXFile)
	// The first look takes no lock, so that a read-only cache works.
	if intact(dir) {
		return path, nil
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o755); err != nil {
		return "", fmt.Errorf("%w; set SENTISTREAM_CACHE_DIR to a folder that you can write to", err)
	}
	lock := flock.New(dir + ".lock")
	if _, err := lock.TryLockContext(ctx, 50*time.Millisecond); err != nil {
		return "", fmt.Errorf("lock the cache of graphs: %w", err)
	}
	defer func() { _ = lock.Unlock() }()
	if intact(dir) {
		return path, nil
	}

	slog.Info("building the model's graph", "model", c.Name, "precision", v.Precision)
	defer debug.FreeOSMemory()
	// Clearing the folder also drops the temporary files of a build that was killed.
	if err := errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o755)); err != nil {
		return "", err
	}
	if err := buildGraph(ctx, c, v, dir); err != nil {
		return "", errors.Join(err, os.RemoveAll(dir))
	}
	return path, nil
}

func buildGraph(ctx context.Context, c *Prepared, v graph.Variant, dir string) error {
	if c.repo != nil {
		if _, err := c.repo.Checked(ctx, WeightsFile); err != nil {
			return err
		}
	}
	f, err := os.Open(filepath.Join(c.weightsDir, WeightsFile))
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	tensors, err := safetensors.Index(f, info.Size())
	if err != nil {
		return fmt.Errorf("%s: %w; delete it and fetch it again", f.Name(), err)
	}
	if c.adapter != nil {
		if err := c.adapter.mergeInto(tensors); err != nil {
			return err
		}
	}

	var model []byte
	sum := crc32.NewIEEE()
	err = atomicfile.Write(filepath.Join(dir, graph.WeightsFile), 0o644, func(w io.Writer) (err error) {
		model, err = graph.Build(ctx, c.Config, tensors, v, io.MultiWriter(w, sum))
		return err
	})
	if err != nil {
		return err
	}
	err = atomicfile.Write(filepath.Join(dir, ONNXFile), 0o644, func(w io.Writer) error {
		_, err := io.MultiWriter(w, sum).Write(model)
		return err
	})
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, ManifestFile), 0o644, func(w io.Writer) error {
		return json.NewEncoder(w).Encode(manifest{c.Name, c.revision, c.weightsDir, v.Precision, sum.Sum32()})
	})
}

func readManifest(dir string) (m manifest, err error) {
	data, err := os.ReadFile(filepath.Join(dir, ManifestFile))
	if err == nil {
		err = json.Unmarshal(data, &m)
	}
	return m, err
}

// intact reads the whole graph: damaged weights would load without complaint and give wrong answers.
func intact(dir string) bool {
	m, err := readManifest(dir)
	sum := crc32.NewIEEE()
	return err == nil &&
		copyFile(sum, filepath.Join(dir, graph.WeightsFile)) == nil &&
		copyFile(sum, filepath.Join(dir, ONNXFile)) == nil &&
		sum.Sum32() == m.Checksum
}

// List returns the models whose graphs are cached, by name.
func List() ([]Cached, error) {
	root, err := graphsDir()
	if err != nil {
		return nil, err
	}
	revisions, err := os.ReadDir(root)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	list := []Cached{}
	for _, revision := range revisions {
		if c := describeRevision(filepath.Join(root, revision.Name())); len(c.Precisions) > 0 {
			list = append(list, c)
		}
	}
	slices.SortStableFunc(list, func(a, b Cached) int { return cmp.Compare(a.Name, b.Name) })
	return list, nil
}

// describeRevision sums up the finished graphs of one checkpoint.
func describeRevision(dir string) Cached {
	var c Cached
	variants, _ := os.ReadDir(dir)
	for _, variant := range variants {
		path := filepath.Join(dir, variant.Name())
		if m, err := readManifest(path); err == nil {
			c.Name = m.Name
			c.Revision = m.Revision
			c.Path = m.Checkpoint
			c.Precisions = append(c.Precisions, m.Precision)
			c.Bytes += folderBytes(path)
		}
	}
	c.Precisions = slices.Compact(c.Precisions)
	c.Bytes += folderBytes(c.Path)
	return c
}

// folderBytes is the size of the files directly in dir, following links.
func folderBytes(dir string) (total int64) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := os.Stat(filepath.Join(dir, entry.Name())); err == nil && info.Mode().IsRegular() {
			total += info.Size()
		}
	}
	return total
}

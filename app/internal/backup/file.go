// Package backup copies a database into one file while the pipeline runs, and fills an empty database from it.
//
// The file is a ZIP archive, which every later release must restore:
//
//	manifest.json       uncompressed: format (1), started_at, schema_version, retention_days (0 for none), and tables,
//	                    each with its name, rows, chunks and columns
//	TABLE/000001.bin    and so on, in Zstandard: about 8 MiB of rows in ClickHouse's RowBinaryWithNamesAndTypes, with
//	                    the MATERIALIZED columns
package backup

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/klauspost/compress/zstd"

	"sentistream/internal/database"
	"sentistream/internal/progress"
	"sentistream/sinks"
)

const (
	formatVersion = 1
	manifestName  = "manifest.json"
	rowFormat     = "RowBinaryWithNamesAndTypes"
	// maxEntryBytes bounds what a file can make a restore hold in memory.
	maxEntryBytes = 128 << 20
)

// chunkBytes is the size at which a chunk ends, and so the size of one insert. It is a variable for the tests.
var chunkBytes = 8 << 20

// A Manifest says what a backup holds.
type Manifest struct {
	Format int `json:"format"`
	// StartedAt is when the backup began. It holds all that was stored by then.
	StartedAt     time.Time `json:"started_at"`
	SchemaVersion int       `json:"schema_version"`
	RetentionDays uint16    `json:"retention_days"`
	Tables        []Table   `json:"tables"`
}

// A Table is one table's part of a backup.
type Table struct {
	Name    string            `json:"name"`
	Rows    int64             `json:"rows"`
	Chunks  int               `json:"chunks"`
	Columns []database.Column `json:"columns"`
}

// A Summary is what the commands say of a backup.
type Summary struct {
	File      string    `json:"file"`
	StartedAt time.Time `json:"started_at"`
	Reviews   int64     `json:"reviews"`
	// Rows is by table.
	Rows map[string]int64 `json:"rows"`
}

// Summary describes the backup in a file.
func (m Manifest) Summary(path string) Summary {
	rows := m.rows()
	return Summary{File: path, StartedAt: m.StartedAt, Reviews: rows["reviews"], Rows: rows}
}

func (m Manifest) rows() map[string]int64 {
	rows := map[string]int64{}
	for _, t := range m.Tables {
		rows[t.Name] = t.Rows
	}
	return rows
}

func (t Table) chunkName(i int) string { return fmt.Sprintf("%s/%06d.bin", t.Name, i+1) }

// header is what RowBinaryWithNamesAndTypes has before the rows.
func (t Table) header() []byte {
	header := binary.AppendUvarint(nil, uint64(len(t.Columns)))
	add := func(s string) { header = append(binary.AppendUvarint(header, uint64(len(s))), s...) }
	for _, c := range t.Columns {
		add(c.Name)
	}
	for _, c := range t.Columns {
		add(c.Type)
	}
	return header
}

// A writer writes a backup's file, a table at a time.
type writer struct {
	archive  *zip.Writer
	manifest Manifest
	chunk    io.Writer // nil between chunks
	size     int       // of the chunk so far
}

func newWriter(w io.Writer, m Manifest) *writer {
	archive := zip.NewWriter(w)
	archive.RegisterCompressor(zstd.ZipMethodWinZip,
		zstd.ZipCompressor(zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1)))
	m.Format = formatVersion
	return &writer{archive: archive, manifest: m}
}

func (w *writer) beginTable(name string, columns []database.Column) {
	w.manifest.Tables = append(w.manifest.Tables, Table{Name: name, Columns: columns})
	w.chunk = nil
}

func (w *writer) writeRow(row []byte) (err error) {
	t := &w.manifest.Tables[len(w.manifest.Tables)-1]
	if w.chunk == nil || w.size >= chunkBytes {
		if w.chunk, err = w.create(t.chunkName(t.Chunks), zstd.ZipMethodWinZip); err != nil {
			return err
		}
		if w.size, err = w.chunk.Write(t.header()); err != nil {
			return fmt.Errorf("write a chunk's header: %w", err)
		}
		t.Chunks++
	}
	t.Rows++
	w.size += len(row)
	_, err = w.chunk.Write(row)
	return err
}

func (w *writer) create(name string, method uint16) (io.Writer, error) {
	header := &zip.FileHeader{Name: name, Method: method, Modified: w.manifest.StartedAt}
	header.SetMode(0o600)
	return w.archive.CreateHeader(header)
}

// close writes the manifest uncompressed, so that any unzip can show it.
func (w *writer) close() error {
	entry, err := w.create(manifestName, zip.Store)
	if err != nil {
		return err
	}
	if err := json.NewEncoder(entry).Encode(w.manifest); err != nil {
		return fmt.Errorf("write the backup's manifest: %w", err)
	}
	return w.archive.Close()
}

// A File is a backup that is whole, and that this version can restore.
type File struct {
	Manifest
	archive *zip.ReadCloser
	entry   bytes.Buffer
}

var errNewer = errors.New("upgrade sentistream")

// Open reads all of a backup, and refuses one that is cut, damaged or from a newer version.
func Open(ctx context.Context, path string) (*File, error) {
	archive, err := zip.OpenReader(path)
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Op == "open" {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%s is cut short, or is not a file that `sentistream backup` wrote: %w", path, err)
	}
	archive.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor())
	f := &File{archive: archive}
	if err = f.readManifest(); err == nil {
		err = f.verify(ctx)
	}
	switch {
	case err == nil:
		return f, nil
	case errors.Is(err, errNewer), ctx.Err() != nil:
		err = fmt.Errorf("%s: %w", path, err)
	default:
		err = fmt.Errorf("%s is damaged, or is not a backup: %w; copy it again, or use an earlier backup", path, err)
	}
	return nil, errors.Join(err, f.Close())
}

// Close closes the file.
func (f *File) Close() error { return f.archive.Close() }

func (f *File) readManifest() error {
	text, err := f.read(manifestName)
	if err != nil {
		return err
	}
	err = json.Unmarshal(text, &f.Manifest) // it reads the format even if another field has changed its type
	known, _ := sinks.Schema()
	switch {
	case f.Format > formatVersion:
		return fmt.Errorf("its format is %d, and this sentistream reads up to %d; %w", f.Format, formatVersion, errNewer)
	case f.SchemaVersion > known:
		return fmt.Errorf("its tables are at version %d, and this sentistream knows up to %d; %w",
			f.SchemaVersion, known, errNewer)
	case err != nil:
		return fmt.Errorf("%s: %w", manifestName, err)
	case f.Format < 1 || len(f.Tables) == 0:
		return fmt.Errorf("%s names no format or no tables", manifestName)
	}
	return nil
}

func (f *File) verify(ctx context.Context) error {
	bar := progress.Start("checking the backup", progress.Bytes, f.size())
	defer bar.Stop()
	for _, t := range f.Tables {
		for i := range t.Chunks {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			chunk, err := f.read(t.chunkName(i))
			if err != nil {
				return err
			}
			bar.Add(int64(len(chunk)))
		}
	}
	return nil
}

// size is that of all entries, unpacked.
func (f *File) size() (size int64) {
	for _, entry := range f.archive.File {
		size += int64(entry.UncompressedSize64)
	}
	return size
}

// read returns an entry whose checksum is right. The bytes are valid until the next call.
func (f *File) read(name string) ([]byte, error) {
	entry, err := f.archive.Open(name)
	if err != nil {
		return nil, err
	}
	defer entry.Close()
	f.entry.Reset()
	size, err := f.entry.ReadFrom(io.LimitReader(entry, maxEntryBytes))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if size == maxEntryBytes {
		return nil, fmt.Errorf("%s takes %d MiB or more", name, maxEntryBytes>>20)
	}
	return f.entry.Bytes(), nil
}

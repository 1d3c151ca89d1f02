package formats

import (
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	maxMembers   = 10_000
	maxZstdBytes = 128 << 20 // of window, which is held in memory
)

type decompressor func(io.Reader) (io.ReadCloser, error)

func compression(prefix []byte) decompressor {
	switch {
	case bytes.HasPrefix(prefix, []byte("\x1f\x8b")):
		return func(r io.Reader) (io.ReadCloser, error) { return gzip.NewReader(r) }
	case bytes.HasPrefix(prefix, []byte("\x28\xb5\x2f\xfd")),
		len(prefix) > 3 && prefix[0]&0xf0 == 0x50 && string(prefix[1:4]) == "\x2a\x4d\x18":
		return newZstdReader
	case len(prefix) >= 10 && string(prefix[:3]) == "BZh" && (string(prefix[4:10]) == "1AY&SY" || prefix[4] == 0x17):
		return func(r io.Reader) (io.ReadCloser, error) { return io.NopCloser(bzip2.NewReader(r)), nil }
	}
	return nil
}

// newZstdDecoder starts no goroutine, so the decoder need not be closed.
func newZstdDecoder(r io.Reader) (*zstd.Decoder, error) {
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdBytes))
}

func newZstdReader(r io.Reader) (io.ReadCloser, error) {
	decoder, err := newZstdDecoder(r)
	if err != nil {
		return nil, err
	}
	return decoder.IOReadCloser(), nil
}

// resetZstd returns a reader of stored. It reuses the decoder, whose window costs more than a small block does.
func resetZstd(decoder **zstd.Decoder, stored []byte) (_ io.Reader, err error) {
	if *decoder == nil {
		if *decoder, err = newZstdDecoder(nil); err != nil {
			return nil, err
		}
	}
	return *decoder, (*decoder).Reset(bytes.NewReader(stored))
}

// withSection gives random access to a file. If the source does not allow that, the file is first copied to disk
// from buffered, the reader that holds its first bytes.
func (o *opener) withSection(source, buffered io.Reader, use func(*io.SectionReader) error) error {
	if seekable, ok := source.(Seekable); ok {
		if section := seekable.Section(); section != nil {
			o.allowance.stored = section.Size
			return use(section)
		}
	}
	return withCopy(buffered, func(f *os.File, size int64) error { return use(io.NewSectionReader(f, 0, size)) })
}

func withCopy(r io.Reader, use func(*os.File, int64) error) error {
	f, err := os.CreateTemp("", "sentistream-")
	if err != nil {
		return fmt.Errorf("%w; name a writable folder with TMPDIR", err)
	}
	defer os.Remove(f.Name())
	defer f.Close()
	size, err := io.Copy(f, r)
	if err != nil {
		return fmt.Errorf("copy to a temporary file: %w", err)
	}
	return use(f, size)
}

func (o *opener) openZip(name string, file *io.SectionReader, depth int) error {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return fmt.Errorf("%w; it is damaged or cut short, so fetch it again", err)
	}
	if len(archive.File) > maxMembers {
		return fmt.Errorf("it has over %d members; unpack it first", maxMembers)
	}
	// archive/zip holds each member to the size that it declares. Members can overlap, so it is the sum that counts.
	var expanded int64
	for _, f := range archive.File {
		expanded += int64(min(f.UncompressedSize64, 1<<48))
		if err := o.allowance.expect(expanded, 0); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "xl/workbook.xml" }) {
		return o.openWorkbook(name, file, archive)
	}
	if err := checkNoDocument(archive); err != nil {
		return NotReviews(err)
	}
	members := slices.DeleteFunc(archive.File, func(f *zip.File) bool {
		return f.FileInfo().IsDir() || slices.ContainsFunc(strings.Split(f.Name, "/"), IsClutter)
	})
	if len(members) == 0 {
		return errEmpty
	}
	for _, f := range members {
		memberName := name + "/" + f.Name
		o.yieldError(memberName, o.openMember(memberName, f, depth))
		if o.stopped {
			break
		}
	}
	return nil
}

func (o *opener) openMember(name string, f *zip.File, depth int) error {
	const encrypted = 1
	if f.Flags&encrypted != 0 {
		return errors.New("it is encrypted; unpack the archive first")
	}
	member, err := f.Open()
	if err != nil {
		return fmt.Errorf("%w; unpack the archive first", err)
	}
	defer member.Close()
	return o.openUnpacked(name, member, depth+1)
}

// IsClutter reports whether a name in a folder or an archive is one that never holds reviews:
// hidden, a marker, a file still being written, or prose about the data that would pass for plain text.
func IsClutter(name string) bool {
	name = strings.ToLower(name)
	stem := strings.TrimSuffix(name, path.Ext(name))
	return name != "." && strings.IndexAny(name, "._~") == 0 || strings.HasSuffix(name, "~") ||
		slices.Contains([]string{".md", ".tmp", ".part", ".partial", ".filepart", ".crdownload", ".download", ".crc"},
			path.Ext(name)) ||
		slices.Contains([]string{"readme", "license", "licence", "notice", "citation"}, stem)
}

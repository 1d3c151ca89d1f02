// Package modelfile is the envelope of every model that `sentistream train` writes as one file.
//
// A file is a line such as "sentistream-tree 1", with its kind and version; a line of JSON; a binary body; and a
// little-endian CRC-32 of all that.
package modelfile

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"
)

// The kinds.
const (
	Linear   = "linear"
	Tree     = "tree"
	Head     = "head"
	Language = "language"
)

const (
	firstLine     = "sentistream-%s %d\n"
	formatVersion = 1
)

// ErrDamaged is also for a header or a body that makes no sense.
var ErrDamaged = errors.New("the file is damaged or cut short; copy or train it again")

// Marshal returns a file.
func Marshal(kind string, header any, body []byte) ([]byte, error) {
	text, err := json.Marshal(header)
	data := fmt.Appendf(nil, firstLine+"%s\n%s", kind, formatVersion, text, body)
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data)), err
}

// Kind refuses a file that this version cannot read.
func Kind(data []byte) (kind string, err error) {
	var version int
	if _, err := fmt.Sscanf(string(data[:min(len(data), 64)]), firstLine, &kind, &version); err != nil {
		return "", errors.New(
			"it is not a file from `sentistream train linear` or its like; for any other model, name its folder")
	}
	if version > formatVersion || !slices.Contains([]string{Linear, Tree, Head, Language}, kind) {
		return "", fmt.Errorf("it is a %q model of format %d, from a newer sentistream; upgrade sentistream", kind, version)
	}
	return kind, nil
}

// Unmarshal checks a file, fills header, and returns the body.
func Unmarshal(data []byte, header any) (body []byte, err error) {
	if _, err := Kind(data); err != nil {
		return nil, err
	}
	data, sum := data[:len(data)-4], data[len(data)-4:]
	parts := bytes.SplitN(data, []byte("\n"), 3)
	if crc32.ChecksumIEEE(data) != binary.LittleEndian.Uint32(sum) || len(parts) < 3 ||
		json.Unmarshal(parts[1], header) != nil {
		return nil, ErrDamaged
	}
	return parts[2], nil
}

// IsAt reports whether the file at path starts as a model file of any kind and version does.
func IsAt(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	_, err = fmt.Fscanf(io.LimitReader(f, 64), firstLine, new(string), new(int))
	return err == nil
}

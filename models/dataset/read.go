package dataset

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
)

// A Dataset is a folder that Build wrote.
type Dataset struct {
	Manifest
	dir  string
	fold *fold // nil unless this is one of the Folds
}

// Open returns nil, and no error, if path is not a dataset's folder.
func Open(path string) (*Dataset, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return nil, nil //nolint:nilerr // whoever reads it as files says what is wrong
	}
	text, err := os.ReadFile(filepath.Join(path, manifestName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	d := &Dataset{dir: path}
	switch err := json.Unmarshal(text, &d.Manifest); {
	case err != nil || d.Version == 0 || len(d.Classes) < 2:
		return nil, nil //nolint:nilerr // a file of reviews can have that name too
	case d.Version > formatVersion:
		return nil, fmt.Errorf("%s has format %d, and this sentistream reads up to %d; upgrade sentistream",
			path, d.Version, formatVersion)
	}
	return d, nil
}

// Path returns the file of a split. It can also be read as any file of reviews.
func (d *Dataset) Path(split string) string { return filepath.Join(d.dir, split+".jsonl") }

// Size returns the number of examples in a split.
func (m Manifest) Size(split string) (n int) {
	for _, count := range m.Splits[split] {
		n += count
	}
	return n
}

// Examples reads a split.
func (d *Dataset) Examples(split string) iter.Seq2[Example, error] {
	if d.fold != nil && (split == Train || split == Test) {
		return d.fold.filter(d.read(Train), split == Test)
	}
	return d.read(split)
}

func (d *Dataset) read(split string) iter.Seq2[Example, error] {
	return func(yield func(Example, error) bool) {
		f, err := os.Open(d.Path(split))
		if err != nil {
			yield(Example{}, err)
			return
		}
		defer f.Close()
		for decoder := json.NewDecoder(bufio.NewReaderSize(f, 1<<20)); ; {
			var e Example
			if err := decoder.Decode(&e); errors.Is(err, io.EOF) {
				return
			} else if err != nil {
				yield(e, fmt.Errorf("%s: %w; make the dataset again", f.Name(), err))
				return
			}
			if !yield(e, nil) {
				return
			}
		}
	}
}

// HeldOut returns the validation split together with its share of the left-out ratings: all five stars in
// their natural proportions, and none trained on.
func (d *Dataset) HeldOut() (examples []Example, err error) {
	for e, err := range d.Examples(Validation) {
		if err != nil {
			return nil, err
		}
		examples = append(examples, e)
	}
	usable := d.Size(Train) + d.Size(Validation) + d.Size(Test) + d.Removed.NotNeeded
	owed := 0
	for e, err := range d.Examples(leftOut) {
		if err != nil {
			return nil, err
		}
		if owed += d.Size(Validation); owed >= usable { // evenly spread, as files are often sorted
			examples = append(examples, e)
			owed -= usable
		}
	}
	return examples, nil
}

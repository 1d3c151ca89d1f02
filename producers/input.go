// Package producers turns review files into events, and publishes them.
package producers

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"sentistream/producers/internal/columns"
	"sentistream/producers/internal/formats"
	"sentistream/producers/internal/sources"
)

// ReadOptions say how files are read. The zero value reads all of each, by its content.
type ReadOptions struct {
	// Products reads the files as a catalogue, and not as reviews.
	Products bool
	// Columns names a column for a role, such as "text". An empty name leaves the role out.
	Columns map[string]string
	// DateOrder is "dmy" or "mdy", for files whose dates could be either.
	DateOrder string
	// RatingScale is the best rating, such as 10, for files whose ratings do not show it. 1 means thumbs up and down.
	RatingScale int
	// TimeZone is the IANA name, such as "Europe/Paris", of the zone of times that name none. The default is UTC.
	TimeZone string
	// Encoding names the character set of text without a byte-order mark.
	Encoding string
	// Limit stops after this many rows, readable or not.
	Limit int64
	// Total loops over the input, with fresh ids after the first time, until this many reviews are read.
	Total int64
}

// Validate says what is wrong with the options, in terms of their flags.
func (o ReadOptions) Validate() error {
	flag, roles := "--column", columns.Roles
	if o.Products {
		flag, roles = "--product-column", columns.ProductRoles
	}
	for _, role := range slices.Sorted(maps.Keys(o.Columns)) {
		if !slices.Contains(roles, role) {
			return fmt.Errorf("%s %s=...: the roles are %s", flag, role, strings.Join(roles, ", "))
		}
	}
	switch {
	case o.DateOrder != "" && o.DateOrder != columns.DayFirst && o.DateOrder != columns.MonthFirst:
		return errors.New("--date-order takes dmy or mdy")
	case o.RatingScale < 0 || o.RatingScale > columns.MaxRatingScale:
		return fmt.Errorf("--rating-scale takes the best rating, up to %d, or 1 for thumbs", columns.MaxRatingScale)
	case o.Limit < 0 || o.Total < 0:
		return errors.New("--limit and --total cannot be negative")
	}
	if _, err := time.LoadLocation(o.TimeZone); err != nil {
		return fmt.Errorf("--time-zone %s is not known; give a name such as Europe/Paris or America/New_York", o.TimeZone)
	}
	return formats.CheckEncoding(o.Encoding)
}

func (o ReadOptions) forColumns() columns.Options {
	zone, _ := time.LoadLocation(o.TimeZone) // Validate has checked it
	return columns.Options{Columns: o.Columns, DateOrder: o.DateOrder, RatingScale: o.RatingScale, Zone: zone}
}

func (o ReadOptions) forFormats() formats.Options {
	options := formats.Options{Products: o.Products, Encoding: o.Encoding, Named: slices.Collect(maps.Values(o.Columns))}
	if o.Products {
		options.IsHeading = columns.ProductOptions(o.Columns).IsHeading
		options.IsUsed = options.IsHeading
		return options
	}
	names := o.forColumns()
	options.IsHeading = names.IsHeading
	options.IsUsed = names.IsUsed
	options.IsText = names.IsText
	options.TextGiven = o.Columns["text"] != ""
	return options
}

// An Input is the files of one command.
type Input struct {
	options   ReadOptions
	arguments [][]sources.File // the files that each argument stands for

	meter    sources.Meter
	rows     atomic.Int64
	warnings atomic.Int64
	finished atomic.Bool // the input has been read to its end, so rows is exact
}

// Open finds the files that the names stand for: paths, folders, globs, - for standard input, and
// https://, hf:// and s3:// addresses. It looks into each local file named, so that one that is not
// reviews fails before any work is done.
func Open(ctx context.Context, names []string, o ReadOptions) (*Input, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	in := &Input{options: o}
	for _, name := range names {
		files, err := sources.List(ctx, name)
		if err != nil {
			return nil, err
		}
		if files[0].Once && o.Total > 0 {
			return nil, fmt.Errorf(
				"--total reads its input again and again, which %s does not allow; save it to a file",
				files[0].Name,
			)
		}
		if len(files) == 1 && files[0].Local {
			if err := in.checkFirstTable(ctx, files); err != nil {
				return nil, err
			}
		}
		in.add(files)
	}
	return in, nil
}

// checkFirstTable returns the error that Read would meet before the first row of the files, if any.
func (in *Input) checkFirstTable(ctx context.Context, files []sources.File) error {
	for _, err := range skipOtherContent(in.tables(ctx, files, new(sources.Meter))) {
		return err
	}
	return nil
}

// OpenBytes is Open for a file that is in memory. Read says what is wrong with it, or with the options.
func OpenBytes(name string, data []byte, o ReadOptions) *Input {
	in := &Input{options: o}
	in.add([]sources.File{sources.Bytes(name, data)})
	return in
}

func (in *Input) add(files []sources.File) {
	in.arguments = append(in.arguments, files)
	for _, f := range files {
		in.meter.Size.Add(f.Size)
	}
}

// Expected estimates how many rows there are in all, from the bytes read so far. It is 0 when unknown.
func (in *Input) Expected() int64 {
	rows := in.rows.Load()
	read := in.meter.Read.Load()
	size := in.meter.Size.Load()
	o := in.options
	switch {
	case in.finished.Load():
		return rows
	case o.Total > 0:
		return o.Total
	case read == 0 || size == 0:
		return o.Limit
	case o.Limit > 0:
		return min(o.Limit, int64(float64(rows)*float64(max(size, read))/float64(read)))
	}
	return int64(float64(rows) * float64(max(size, read)) / float64(read))
}

// Warnings counts what the user was warned about: values that became unknown or were read in another character
// set, doubts about columns, and duplicates whose content differs from the row that they repeat.
func (in *Input) Warnings() int64 { return in.warnings.Load() }

func (in *Input) resetCounts() {
	in.rows.Store(0)
	in.meter.Read.Store(0)
	in.warnings.Store(0)
}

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
	"unicode/utf8"

	"sentistream/producers/internal/columns"
	"sentistream/producers/internal/formats"
	"sentistream/producers/internal/sources"
	"sentistream/schema"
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
	// Update makes each review replace an older version of itself, and reads deletes.
	Update bool
	// Attributes names the columns that are kept as the reviews' attributes.
	Attributes []string
}

// Validate says what is wrong with the options, in terms of their flags.
func (o ReadOptions) Validate() error {
	flag, roles := "--column", slices.Concat(columns.Roles, columns.Duties)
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
	case len(o.Attributes) > schema.MaxAttributes:
		return fmt.Errorf("--attribute takes up to %d columns", schema.MaxAttributes)
	case slices.ContainsFunc(o.Attributes, isNoAttributeName):
		return fmt.Errorf("--attribute takes a column's name of 1 to %d bytes, without =", schema.MaxAttributeNameBytes)
	case o.Limit < 0 || o.Total < 0:
		return errors.New("--limit and --total cannot be negative")
	}
	if _, err := time.LoadLocation(o.TimeZone); err != nil {
		return fmt.Errorf("--time-zone %s is not known; give a name such as Europe/Paris or America/New_York", o.TimeZone)
	}
	return formats.CheckEncoding(o.Encoding)
}

func isNoAttributeName(name string) bool {
	return name == "" || len(name) > schema.MaxAttributeNameBytes || strings.Contains(name, "=") || !utf8.ValidString(name)
}

func (o ReadOptions) forColumns() columns.Options {
	zone, _ := time.LoadLocation(o.TimeZone) // Validate has checked it
	return columns.Options{
		Columns: o.Columns, DateOrder: o.DateOrder, RatingScale: o.RatingScale, Zone: zone,
		Attributes: o.Attributes, Update: o.Update,
	}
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
	options.IsKept = names.IsKept
	options.IsText = names.IsText
	options.Suggests = names.Suggests
	options.Deletes = o.Update
	options.TextGiven = o.Columns["text"] != ""
	return options
}

// An Input is the files of one command.
type Input struct {
	options   ReadOptions
	arguments [][]sources.File // the files that each argument stands for
	opened    time.Time

	meter      sources.Meter
	rows       atomic.Int64
	warnings   atomic.Int64
	finished   atomic.Bool // the input has been read to its end, so rows is exact
	passedOver atomic.Bool // some file, member or sheet could not be read as reviews
}

// Open finds the files that the names stand for: paths, folders, globs, - for standard input, and
// https://, hf:// and s3:// addresses. It looks into each local file named, so that one that is not
// reviews fails before any work is done.
func Open(ctx context.Context, names []string, o ReadOptions) (*Input, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	in := &Input{options: o, opened: orNow(time.Now())}
	for _, name := range names {
		files, err := sources.List(ctx, name)
		if err != nil {
			return nil, err
		}
		if files[0].Once && o.Total > 0 {
			return nil, fmt.Errorf("--total reads its input again and again, which %s does not allow; save it to a file",
				files[0].Name)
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
	for _, err := range in.skipOtherContent(in.tables(ctx, files, new(sources.Meter))) {
		return err
	}
	return nil
}

// OpenBytes is Open for a file that is in memory. Read says what is wrong with it, or with the options.
func OpenBytes(name string, data []byte, o ReadOptions) *Input {
	in := &Input{options: o, opened: orNow(time.Now())}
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

// timeOf returns when a file was last changed, or else when the input was opened.
func (in *Input) timeOf(f sources.File) time.Time {
	if !schema.ValidTime(f.Modified) || f.Modified.After(in.opened) {
		return in.opened
	}
	return orNow(f.Modified)
}

// Time is when the newest of the files was last changed. A pipe or a remote file counts as changed when it was opened.
func (in *Input) Time() (newest time.Time) {
	for _, f := range slices.Concat(in.arguments...) {
		if t := in.timeOf(f); t.After(newest) {
			newest = t
		}
	}
	return newest
}

// Gap says why the rows that Read has handed over are not all that the input holds, or returns "" if they are.
func (in *Input) Gap() string {
	switch {
	case in.options.Limit > 0 || in.options.Total > 0:
		return "the input was limited"
	case !in.finished.Load():
		return "the input was not read to its end"
	case in.passedOver.Load(), slices.ContainsFunc(slices.Concat(in.arguments...), sources.File.HasMissingSiblings):
		return "a part of the input was passed over"
	}
	return ""
}

// Warnings counts what the user was warned about: values that became unknown or were read in another character
// set, doubts about columns, and duplicates whose content differs from the row that they repeat.
func (in *Input) Warnings() int64 { return in.warnings.Load() }

func (in *Input) resetCounts() {
	in.rows.Store(0)
	in.meter.Read.Store(0)
	in.warnings.Store(0)
}

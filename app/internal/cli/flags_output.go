package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"sentistream/app/internal/output"
	"sentistream/app/internal/report"
	"sentistream/internal/atomicfile"
)

// outputFlags say where rows go, and as what.
type outputFlags struct {
	app          *app
	hasTable     bool // a format for people, which is then the default on a terminal
	format, path string
}

func (o *outputFlags) formats() []string {
	formats := []string{output.JSONL, output.CSV, output.Parquet}
	if o.hasTable {
		return append(formats, report.TableFormat)
	}
	return formats
}

func (o *outputFlags) register(flags *pflag.FlagSet) {
	usage := strings.Join(o.formats(), ", ") + " (default: by the ending of --out, else "
	if o.hasTable {
		usage += "table on a terminal and "
	}
	flags.StringVar(&o.format, "format", "", usage+"jsonl)")
	flags.StringVar(&o.path, "out", "", "write to this `file`, whole or not at all, in place of standard output")
}

func (o *outputFlags) validate() error {
	if o.path == "-" {
		o.path = ""
	}
	toTerminal := o.path == "" && output.IsTerminal(o.app.stdout)
	switch ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(o.path), ".")); {
	case o.format != "":
	case o.app.json && !slices.Contains(o.formats(), ending), ending == "json", ending == "ndjson":
	case toTerminal && o.hasTable:
		o.format = report.TableFormat
	case ending != "" && !slices.Contains(o.formats(), ending):
		return fmt.Errorf("the ending of %s names no format; add --format with one of %s",
			o.path, strings.Join(o.formats(), ", "))
	default:
		o.format = ending
	}
	switch o.format = cmp.Or(strings.ToLower(o.format), output.JSONL); {
	case !slices.Contains(o.formats(), o.format):
		return errors.New("--format takes " + strings.Join(o.formats(), ", "))
	case o.format == output.Parquet && toTerminal:
		return errors.New("Parquet is not for a terminal; name a file with --out") //nolint:staticcheck // a name
	}
	return nil
}

func (o *outputFlags) write(fill func(io.Writer) error) error {
	if o.path == "" {
		return fill(o.app.results())
	}
	if info, err := os.Stat(o.path); err != nil || info.Mode().IsRegular() {
		return atomicfile.Write(o.path, 0o644, fill)
	}
	f, err := os.OpenFile(o.path, os.O_WRONLY, 0) // a pipe or a device is written to, never replaced
	if err != nil {
		return err
	}
	return errors.Join(fill(f), f.Close())
}

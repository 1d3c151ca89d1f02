package formats

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/xuri/excelize/v2"
)

const (
	// maxWorkbookBytes bounds the parts that excelize holds in memory: all but large sheets and their strings.
	maxWorkbookBytes = 256 << 20
	largePartBytes   = 16 << 20
)

// sheetRows reads one sheet. Cells come as stored, so a date is Excel's count of days.
type sheetRows struct {
	rows  *excelize.Rows
	row   int64
	ahead []sheetRow // read while the header was looked for
	names []string
}

type sheetRow struct {
	cells  []string
	number int64
}

func (o *opener) openWorkbook(name string, file *io.SectionReader, archive *zip.Reader) error {
	var held uint64
	for _, f := range archive.File {
		if spills := strings.HasPrefix(f.Name, "xl/worksheets/sheet") || f.Name == "xl/sharedStrings.xml"; !spills || f.UncompressedSize64 <= largePartBytes {
			held += f.UncompressedSize64
		}
	}
	if held > maxWorkbookBytes {
		return fmt.Errorf("its pictures, styles and small sheets are over the limit of %d MiB; save the reviews as CSV", maxWorkbookBytes>>20)
	}
	// Given a reader and not a path, excelize would hold the whole file in memory.
	return withCopy(file, func(f *os.File, _ int64) (err error) {
		defer recoverDamage(&err)
		book, err := excelize.OpenFile(f.Name(), excelize.Options{UnzipXMLSizeLimit: largePartBytes})
		if err != nil {
			return fmt.Errorf("%w; save the workbook again, or as CSV", err)
		}
		defer book.Close()
		if props, _ := book.GetWorkbookProps(); props.Date1904 != nil && *props.Date1904 {
			return errors.New("it counts dates from 1904, so they would be read four years early; save it as CSV")
		}
		sheets := book.GetSheetList()
		return Each(sheets, func(sheet string) error {
			if len(sheets) > 1 {
				return blame(name+"/"+sheet, o.openSheet(name+"/"+sheet, book, sheet, false))
			}
			return o.openSheet(name, book, sheet, true)
		})
	})
}

func (o *opener) openSheet(name string, book *excelize.File, sheet string, alone bool) error {
	rows, err := book.Rows(sheet)
	if err != nil {
		return NotReviews(err) // a chart
	}
	defer rows.Close()
	s := &sheetRows{rows: rows}
	var grid [][]string
	var ahead []sheetRow
	for len(grid) < 2*headerRows {
		row, err := s.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		grid, ahead = append(grid, row.cells), append(ahead, row)
	}
	found := findLayout(grid, o.Knows)
	switch {
	case len(grid) == 0:
		return NotReviews(errors.New("it is empty"))
	case found.names != nil:
	case len(grid[0]) > 1:
		found = layout{names: trimAll(grid[0]), skip: 1}
	case alone:
		found = layout{names: []string{"text"}}
	default:
		return NotReviews(errors.New("it has no header")) // notes, most likely
	}
	s.names, s.ahead = found.names, ahead[found.skip:]
	return o.visit(Table{Reader: s, Name: name, Kind: "xlsx"})
}

// next returns the next row that is not blank.
func (s *sheetRows) next() (row sheetRow, err error) {
	if len(s.ahead) > 0 {
		row, s.ahead = s.ahead[0], s.ahead[1:]
		return row, nil
	}
	for s.rows.Next() {
		s.row++
		if row.cells, err = s.rows.Columns(excelize.Options{RawCellValue: true}); err != nil || !isBlank(row.cells) {
			row.number = s.row
			return row, err
		}
	}
	return row, cmp.Or(s.rows.Error(), io.EOF)
}

func (s *sheetRows) Next(r *Record) error {
	for {
		row, err := s.next()
		if err != nil {
			return err
		}
		// A cell beyond the header is a note in the margin, not a stray separator.
		r.reset(row.number, "")
		if r.addCells(s.names, row.cells[:min(len(row.cells), len(s.names))]) {
			return nil
		}
	}
}

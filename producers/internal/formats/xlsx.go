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
		canSpill := strings.HasPrefix(f.Name, "xl/worksheets/sheet") || f.Name == "xl/sharedStrings.xml"
		if !canSpill || f.UncompressedSize64 <= largePartBytes {
			held += f.UncompressedSize64
		}
	}
	if held > maxWorkbookBytes {
		return fmt.Errorf(
			"its pictures, styles and small sheets are over the limit of %d MiB; save the reviews as CSV",
			maxWorkbookBytes>>20,
		)
	}
	// Given a reader and not a path, excelize would hold the whole file in memory.
	return withCopy(file, func(f *os.File, _ int64) error {
		book, err := loadWorkbook(f.Name())
		if err != nil {
			return err
		}
		defer book.Close()
		sheets := book.GetSheetList()
		if len(sheets) == 0 {
			return errEmpty
		}
		for _, sheet := range sheets {
			sheetName := name
			if len(sheets) > 1 {
				sheetName += "/" + sheet
			}
			o.yieldError(sheetName, o.openSheet(sheetName, book, sheet, len(sheets) == 1))
			if o.stopped {
				break
			}
		}
		return nil
	})
}

func loadWorkbook(path string) (book *excelize.File, err error) {
	defer recoverDamage(&err)
	book, err = excelize.OpenFile(path, excelize.Options{UnzipXMLSizeLimit: largePartBytes})
	if err != nil {
		return nil, fmt.Errorf("%w; save the workbook again, or as CSV", err)
	}
	properties, _ := book.GetWorkbookProps()
	if properties.Date1904 != nil && *properties.Date1904 {
		_ = book.Close()
		return nil, errors.New("it counts dates from 1904, so they would be read four years early; save it as CSV")
	}
	return book, nil
}

func loadSheet(book *excelize.File, sheet string) (rows *excelize.Rows, err error) {
	defer recoverDamage(&err)
	rows, err = book.Rows(sheet)
	return rows, NotReviews(err) // a sheet that is a chart has no rows
}

func (o *opener) openSheet(name string, book *excelize.File, sheet string, isOnlySheet bool) error {
	rows, err := loadSheet(book, sheet)
	if err != nil {
		return err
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
		grid = append(grid, row.cells)
		ahead = append(ahead, row)
	}
	found := findLayout(grid, o.Options)
	switch {
	case len(grid) == 0:
		return errEmpty
	case found.names != nil:
	case len(grid[0]) > 1:
		found = layout{names: columnNames(grid[0]), skip: 1}
	case isOnlySheet:
		found = layout{names: []string{"text"}}
	default:
		return NotReviews(errors.New("it has no header")) // notes, most likely
	}
	s.names = found.names
	s.ahead = ahead[found.skip:]
	o.yieldTable(Table{Reader: s, Name: name, Kind: "xlsx"})
	return nil
}

// next returns the next row that is not blank.
func (s *sheetRows) next() (row sheetRow, err error) {
	defer recoverDamage(&err)
	if len(s.ahead) > 0 {
		row, s.ahead = s.ahead[0], s.ahead[1:]
		return row, nil
	}
	for s.rows.Next() {
		s.row++
		row.cells, err = s.rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil || !isBlank(row.cells) {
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

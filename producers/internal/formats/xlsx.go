package formats

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/xuri/excelize/v2"
)

// sheetRows reads one sheet. Cells come as stored, so a date is Excel's count of days.
type sheetRows struct {
	rows      *excelize.Rows
	allowance *allowance
	row       int64
	ahead     []sheetRow // read while the header was looked for
	names     []string
}

type sheetRow struct {
	cells  []string
	number int64
}

func (o *opener) openWorkbook(name string, file *io.SectionReader, archive *zip.Reader) error {
	if err := checkWorkbook(archive, o.allowance); err != nil {
		return err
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
		} else if len(sheets) > len(archive.File) {
			return errors.New("it lists more sheets than it has, so it is damaged; save it again, or as CSV")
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
	s := &sheetRows{rows: rows, allowance: o.allowance}
	var grid [][]string
	var ahead []sheetRow
	for size := 0; len(grid) < 2*headerRows && size < maxValueBytes; {
		row, err := s.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		for _, cell := range row.cells {
			size += len(cell)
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
		if err == nil {
			err = s.spend(row.cells)
		}
		row.cells = row.cells[:min(len(row.cells), maxFields)]
		if err != nil || !isBlank(row.cells) {
			row.number = s.row
			return row, err
		}
	}
	return row, cmp.Or(s.rows.Error(), io.EOF)
}

// spend counts the cells that become no fields: blank ones, and those far to the right.
func (s *sheetRows) spend(cells []string) error {
	size := 0
	for _, cell := range cells {
		size += len(cell)
	}
	if size > maxValueBytes {
		return errLargeRow
	}
	return s.allowance.unpack(int64(1 + len(cells) + size))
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

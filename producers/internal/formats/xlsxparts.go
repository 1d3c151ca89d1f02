package formats

import (
	"archive/zip"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// excelize has no limits of its own on what a workbook's XML holds, so the parts are measured before it sees them.

const (
	// largePartBytes is the size from which excelize keeps a sheet, or the shared strings, on disk.
	largePartBytes = 16 << 20
	// elementBytes is about what excelize allocates for an element of a part that it parses whole.
	elementBytes = 160

	sharedStringsPart = "xl/sharedstrings.xml"
	// The depths of a shared string, in sst, and of a row, in worksheet and sheetData.
	stringDepth, rowDepth = 2, 3
)

// isParsed matches the parts that excelize parses on the way to a sheet's rows. It keeps the others as bytes.
var isParsed = regexp.MustCompile(`^(?:[^/]*|xl/(?:worksheets/|theme/)?[^/]*)\.xml$|\.rels$`)

// checkWorkbook refuses a workbook that would take too much memory.
func checkWorkbook(archive *zip.Reader, a *allowance) error {
	var held, longestString, widestRow int64
	for _, f := range archive.File {
		name := strings.ToLower(f.Name)
		isSheet := strings.HasPrefix(name, "xl/worksheets/sheet")
		isOnDisk := (isSheet || name == sharedStringsPart) && f.UncompressedSize64 > largePartBytes
		if !isOnDisk {
			held += int64(f.UncompressedSize64)
		}
		itemDepth := rowDepth
		if name == sharedStringsPart {
			itemDepth = stringDepth
		}
		if isParsed.MatchString(name) {
			part, err := measurePart(f, itemDepth, a)
			if err != nil {
				return fmt.Errorf("%.100s: %w", f.Name, err)
			}
			switch {
			case name == sharedStringsPart:
				longestString = part.itemBytes
			case isSheet:
				widestRow = max(widestRow, part.itemValues)
			}
			if !isSheet && !isOnDisk {
				held += part.guard.elements * elementBytes
			}
		}
		// Every cell of a row may be a copy of the longest string.
		most := max(held, longestString*widestRow)
		const what = "the workbook, with its pictures, styles and strings,"
		if err := a.heldLimit().check(most, what, "save it as CSV"); err != nil {
			return err
		}
	}
	return nil
}

// A partSize measures a part's XML. An item is a row or a shared string, which excelize reads whole.
type partSize struct {
	guard                 xmlGuard
	itemDepth             int
	itemBytes, itemValues int64 // the most in any item
	bytes, values         int64 // of the item that is open
}

func measurePart(f *zip.File, itemDepth int, a *allowance) (*partSize, error) {
	content, err := f.Open()
	if err != nil {
		return nil, fmt.Errorf("%w; save the workbook again, or as CSV", err)
	}
	defer content.Close()
	size := &partSize{itemDepth: itemDepth}
	_, err = io.Copy(size, &meteredReader{Reader: content, spend: a.unpack})
	return size, err
}

func (p *partSize) Write(data []byte) (int, error) {
	for _, c := range data {
		if p.guard.isInText(c) {
			p.guard.tokenBytes++
			p.bytes++
			continue
		}
		if err := p.guard.step(c); err != nil {
			return 0, err
		}
		if p.guard.depth < p.itemDepth {
			p.endItem()
			continue
		}
		p.bytes++
		if tag := p.guard.recent & 0xffffff; tag == '<'<<16|'v'<<8|'>' || tag == ':'<<16|'v'<<8|'>' {
			p.values++
		}
		if p.bytes > maxValueBytes {
			return 0, errLargeRow
		}
		if p.guard.depth > maxJSONDepth {
			return 0, errXMLTooDeep
		}
	}
	return len(data), nil
}

func (p *partSize) endItem() {
	p.itemBytes = max(p.itemBytes, p.bytes)
	p.itemValues = max(p.itemValues, p.values)
	p.bytes, p.values = 0, 0
}

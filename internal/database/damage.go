package database

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// damageCodes are the errors that ClickHouse gives for a file that is cut short, overwritten or gone.
var damageCodes = map[int32]bool{
	32:  true, // ATTEMPT_TO_READ_AFTER_EOF
	33:  true, // CANNOT_READ_ALL_DATA
	39:  true, // TOO_LARGE_SIZE_COMPRESSED
	40:  true, // CHECKSUM_DOESNT_MATCH
	69:  true, // ARGUMENT_OUT_OF_BOUND, for a mark past the end of a file
	89:  true, // UNKNOWN_COMPRESSION_METHOD
	107: true, // FILE_DOESNT_EXIST
	226: true, // NO_FILE_IN_DATA_PART
	228: true, // BAD_SIZE_OF_FILE_IN_DATA_PART
	246: true, // CORRUPTED_DATA
	271: true, // CANNOT_DECOMPRESS
	432: true, // UNKNOWN_CODEC
	740: true, // POTENTIALLY_BROKEN_DATA_PART
}

// namesPart matches the path of a part, or the words for one. A request that was cut short has the same codes as a
// file, but names no part.
var namesPart = regexp.MustCompile(`/\w+_\d+_\d+_\d+/|(?i:\b(from|in|data) part\b)`)

// IsDamage reports whether err says that a part of a table cannot be read.
func IsDamage(err error) bool {
	if errors.As(err, new(damageError)) {
		return true
	}
	// A mutation that meets a damaged part fails with a code of its own, and quotes the cause.
	const codeUnfinished = 341
	if code(err) == codeUnfinished {
		return strings.Contains(err.Error(), "while reading from part") && !strings.Contains(err.Error(), "emory limit")
	}
	return damageCodes[code(err)] && namesPart.MatchString(err.Error())
}

// A damageError shortens ClickHouse's account of a damaged part, which runs to a thousand characters.
type damageError struct{ cause error }

var partName = regexp.MustCompile(`\w+_\d+_\d+_\d+`)

func (e damageError) Error() string {
	part := strings.TrimSpace("part " + partName.FindString(e.cause.Error()))
	return fmt.Sprintf("%s of a table is damaged (code %d); run `sentistream repair`", part, code(e.cause))
}

func (e damageError) Unwrap() error { return e.cause }

package app_test

import (
	"context"
	"io"
	"os"

	"sentistream/app"
)

// Main runs any command line inside another program, and returns its exit code.
func ExampleMain() {
	args := []string{"classify", "--model", "linear", "--format", "table", "--text", "Broke in a week. A waste of money."}
	app.Main(context.Background(), args, os.Stdout, io.Discard)
	// Output:
	// label     score  level  stars  review
	// negative  0.000      1         Broke in a week. A waste of money.
}

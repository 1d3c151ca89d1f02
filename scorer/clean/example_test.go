package clean_test

import (
	"fmt"

	"sentistream/scorer/clean"
)

// A title that the shop made from the stars is dropped, since it would give the label away.
func ExampleReview() {
	fmt.Println(clean.Review("Five Stars", "Works<br />well &amp; looks good"))
	// Output: Works well & looks good
}

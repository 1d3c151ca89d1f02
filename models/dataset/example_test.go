package dataset_test

import (
	"fmt"

	"sentistream/models/dataset"
	"sentistream/schema"
)

// Label is the class that a review is trained and evaluated on.
func ExampleLabel() {
	for _, stars := range []float32{1, 3, 5} {
		fmt.Println(stars, dataset.Label(&schema.Review{Rating: stars}))
	}
	// Output:
	// 1 negative
	// 3 neutral
	// 5 positive
}

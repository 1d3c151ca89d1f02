package cluster

import (
	"encoding/json"
	"os"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func near(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestAgainstScikitLearn(t *testing.T) {
	var want struct {
		Points, Components     [][]float64
		FromFirst              Clustering
		BestInertia            float64
		Silhouettes, Explained []float64
	}
	data, err := os.ReadFile("testdata/reference.json")
	if err != nil || json.Unmarshal(data, &want) != nil {
		t.Fatal("cannot read the reference", err)
	}

	got := lloyd(want.Points, want.Points[:5])
	near(t, "centres", slices.Concat(got.Centres...), slices.Concat(want.FromFirst.Centres...))
	near(t, "inertias", []float64{got.Inertia, KMeans(want.Points, 4, 1).Inertia}, []float64{want.FromFirst.Inertia, want.BestInertia})
	if !slices.Equal(got.Labels, want.FromFirst.Labels) {
		t.Errorf("got the labels %v", got.Labels)
	}
	withALoner := append([]int{5}, got.Labels[1:]...)
	near(t, "silhouettes", []float64{Silhouette(want.Points, got.Labels), Silhouette(want.Points, withALoner)}, want.Silhouettes)

	components, explained, _ := PCA(want.Points)
	near(t, "components", slices.Concat(components...), slices.Concat(want.Components...))
	near(t, "explained variance", explained, want.Explained)

	if !reflect.DeepEqual(KMeans(want.Points, 9, 7), KMeans(want.Points, 9, 7)) {
		t.Error("one seed gave two results")
	}
}

func TestFewerPlacesThanClusters(t *testing.T) {
	got := KMeans([][]float64{{1}, {5}, {5}, {5}, {1}}, 4, 1)
	if want := (Clustering{Centres: [][]float64{{5}, {1}}, Labels: []int{1, 0, 0, 0, 1}}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

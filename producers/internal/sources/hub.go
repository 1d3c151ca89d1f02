package sources

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"sentistream/internal/download"
	"sentistream/internal/hfhub"
	"sentistream/internal/retry"
)

const hubRefusal = "check the data set's name; a private or gated one needs HF_TOKEN"

var (
	hubAddress = regexp.MustCompile(
		`^hf://datasets/([\w.-]+/[\w.-]+)(?:@(refs/convert/parquet|refs/pr/\d+|[^/]+))?(?:/(.*))?$`)
	nextPage = regexp.MustCompile(`<([^>]+)>;\s*rel="next"`)
)

type hubRepo struct{ name, revision string }

func listHub(ctx context.Context, name string) ([]File, error) {
	m := hubAddress.FindStringSubmatch(name)
	if m == nil {
		return nil, fmt.Errorf(
			"%s is not an address like hf://datasets/OWNER/NAME/PATH or hf://datasets/OWNER/NAME@REVISION/PATH", name)
	}
	revision, _ := url.PathUnescape(m[2])
	repo, pattern := hubRepo{m[1], cmp.Or(revision, "main")}, m[3]
	if path.Ext(pattern) != "" && !isGlob(pattern) {
		return []File{repo.file(pattern, 0)}, nil
	}
	files, err := repo.list(ctx, pattern)
	if download.IsNotFound(err) && pattern != "" && !isGlob(pattern) { // a file after all, if anything
		return []File{repo.file(pattern, 0)}, nil
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Name, b.Name) })
	return orNone(files, name)
}

func (r hubRepo) address(format, file string) string {
	return hfhub.Endpoint() + fmt.Sprintf(format, r.name, url.PathEscape(r.revision), (&url.URL{Path: file}).EscapedPath())
}

func (r hubRepo) file(file string, size int64) File {
	return remote("hf://datasets/"+r.name+"/"+file, size,
		webRequest(r.address("/datasets/%s/resolve/%s/%s", file), hfhub.Token(), hubRefusal).Fetch)
}

// list asks for a folder, as the hub lists nothing narrower.
func (r hubRepo) list(ctx context.Context, pattern string) (files []File, err error) {
	page := strings.TrimSuffix(r.address("/api/datasets/%s/tree/%s/%s", folderOf(pattern)), "/") + "?recursive=true"
	for strings.HasPrefix(page, hfhub.Endpoint()+"/") { // the token goes nowhere else
		var entries []hubEntry
		if entries, page, err = readHubPage(ctx, page); err != nil {
			return nil, err
		}
		for _, e := range entries {
			if err := checkNoLog("it", e.Path); err != nil {
				return nil, err
			}
			if e.Type == "file" && (e.Path == pattern || matches(pattern, e.Path)) {
				files = append(files, r.file(e.Path, e.Size))
			}
		}
		if page == "" {
			return files, nil
		}
	}
	return nil, errors.New("the list of its files goes on at another host than HF_ENDPOINT; name the files one by one")
}

type hubEntry struct {
	Type, Path string
	Size       int64
}

// readHubPage returns one page of a listing, and the address of the next or "". Each page has its own time limit.
func readHubPage(ctx context.Context, address string) (entries []hubEntry, next string, err error) {
	ctx, cancel := context.WithTimeout(ctx, stallTimeout)
	defer cancel()
	resp, err := webRequest(address, hfhub.Token(), hubRefusal).Do(ctx, http.MethodGet, "")
	if wait := retry.After(err); wait > 0 {
		err = fmt.Errorf("%w; try again in %v, or set HF_TOKEN for a higher limit", err, wait)
	}
	if err != nil {
		return nil, "", err
	}
	defer resp.Body.Close()
	if err := json.NewDecoder(io.LimitReader(resp.Body, 64<<20)).Decode(&entries); err != nil {
		return nil, "", fmt.Errorf("listing its files: %w", err)
	}
	if link := nextPage.FindStringSubmatch(resp.Header.Get("Link")); link != nil {
		next = link[1]
	}
	return entries, next, nil
}

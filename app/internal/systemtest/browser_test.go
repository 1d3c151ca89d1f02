package systemtest

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	. "sentistream/internal/testkit"
)

// A browser is one tab of a real Chromium.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func newBrowser(t *testing.T) browser {
	program, err := exec.LookPath(cmp.Or(os.Getenv("SENTISTREAM_TEST_BROWSER"), "chromium"))
	if err != nil {
		t.Skip("chromium is not on PATH, and SENTISTREAM_TEST_BROWSER names no other")
	}
	// The defaults turn off its background traffic, and its sandbox only for root.
	ctx, stop := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.DisableGPU,
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(2*time.Minute))...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	b := browser{t, ctx}
	b.do(chromedp.EmulateViewport(1280, 800))
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 150*time.Second)
	defer cancel()
	if chromedp.FromContext(b.ctx).Target == nil {
		ctx = b.ctx // the browser lives as long as the context that starts it
	}
	if err := chromedp.Do(ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func (b browser) eval(expression string) string {
	return Must(chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")")))
}

func (b browser) text(selector string) string {
	return b.eval(fmt.Sprintf("[...document.querySelectorAll(%q)].map((e) => e.textContent).join('|')", selector))
}

// sees waits for text in the elements that a selector finds.
func (b browser) sees(selector, text string) {
	b.t.Helper()
	Eventually(b.t, selector+" shows "+text, func() bool { return strings.Contains(b.text(selector), text) })
}

func (b browser) until(condition string) {
	b.t.Helper()
	Eventually(b.t, condition, func() bool { return b.eval(condition) == "true" })
}

// follow clicks the link with this text.
func (b browser) follow(text string) {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.Search(fmt.Sprintf("//a[. = %q]", text))))
}

// photograph saves the page wide and narrow, light and dark, if SENTISTREAM_TEST_SCREENSHOTS names a folder.
func (b browser) photograph(name string) {
	dir := os.Getenv("SENTISTREAM_TEST_SCREENSHOTS")
	if dir == "" {
		return
	}
	for _, scheme := range []string{"dark", "light"} {
		Must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}))
		for _, width := range []int64{390, 1280} {
			b.do(chromedp.EmulateViewport(width, 800), chromedp.Sleep(700*time.Millisecond))
			Check(os.WriteFile(filepath.Join(dir, fmt.Sprintf("%s-%s-%d.png", name, scheme, width)), Must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100))), 0o644))
		}
	}
}

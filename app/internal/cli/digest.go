package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights/digest"
	"sentistream/app/internal/insights/params"
	"sentistream/app/internal/report"
)

func (a *app) digestCommand() *cobra.Command {
	out := &outputFlags{app: a}
	cmd := &cobra.Command{
		Use:   params.Digest.Name,
		Short: params.Digest.Summary,
	}
	query := params.Digest.Bind(cmd.Flags())
	cmd.Flags().StringVar(&out.format, "format", "", "markdown or html (default: html if --out ends so, else markdown)")
	cmd.Flags().StringVar(&out.path, "out", "", "write to this `file`, whole or not at all, in place of standard output")
	return a.define(cmd, func([]string) error {
		if out.format != "" && out.format != "markdown" && out.format != "html" {
			return errors.New("--format takes markdown or html")
		}
		if a.json && out.path != "" {
			return errors.New("--json prints to standard output; leave out --out")
		}
		return query.Validate()
	}, func(ctx context.Context, _ []string) error {
		db, err := a.openForReading(ctx)
		if err != nil {
			return err
		}
		result, err := query.Run(ctx, db)
		if err != nil {
			return err
		}
		if a.json {
			return printResult(a, result.(digest.Digest), report.DigestMarkdown)
		}
		return out.write(func(file io.Writer) error {
			if strings.HasPrefix(cmp.Or(out.format, strings.TrimPrefix(strings.ToLower(filepath.Ext(out.path)), ".")), "htm") {
				return report.DigestHTML(file, result.(digest.Digest))
			}
			w := bufio.NewWriter(file)
			report.DigestMarkdown(w, result.(digest.Digest))
			return w.Flush()
		})
	}, &a.clickhouse)
}

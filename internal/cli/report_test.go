package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tgl-lang/tgl/internal/draw/drawtest"
)

// reportOf runs a command with --report, and returns the page.
func reportOf(t *testing.T, folder string, args ...string) []byte {
	t.Helper()
	outputIn(t, folder, nil, append([]string{"tgl", "--report", "page.html"}, args...)...)
	page, err := os.ReadFile(filepath.Join(folder, "page.html"))
	if err != nil {
		t.Fatal(err)
	}
	return page
}

// searcher opens page.html, types into its search box, and writes down what it then sees.
const searcher = `<!DOCTYPE html><meta charset="utf-8"><pre id="seen"></pre><script>
function look(frame) {
  const page = frame.contentDocument, box = page.getElementById("search");
  const all = selector => Array.from(page.querySelectorAll(selector));
  const search = text => {
    box.value = text;
    box.dispatchEvent(new Event("input"));
    return all("#rules tbody tr").filter(row => row.offsetHeight > 0).map(row => row.cells[0].textContent).join(" ") + "; " + page.getElementById("count").textContent;
  };
  document.getElementById("seen").textContent = JSON.stringify({
    Found: ["<\/script> r2", "猫", "NOSUCH input", "no such rule"].map(search),
    Ran: "ran" in frame.contentWindow,
    Active: all("script, img, b, [onload], [onerror], [src], [href]").length,
    Words: all(".picture text").map(text => text.firstChild.data),
    Curves: all("#curve polyline").length,
  });
}
</script><iframe src="page.html" onload="look(this)" width="1000" height="800"></iframe>`

func TestReportInABrowser(t *testing.T) {
	browser := []string{drawtest.Program(t, "chromium"), "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--allow-file-access-from-files", "--user-data-dir=" + t.TempDir(), "--dump-dom"}
	if os.Geteuid() == 0 {
		browser = append(browser, "--no-sandbox")
	}
	folder, words := t.TempDir(), append(slices.Clone(drawtest.HostileWords), "猫")
	source := "grammar hostile: string {\n  start s\n"
	for _, word := range words {
		source += fmt.Sprintf("  s -> %q s\n", word)
	}
	putFile(t, folder, "m.tgl", source+"  s -> ()\n}\n")
	putFile(t, folder, "data.txt", strings.Join(words, " ")+"\n")
	putFile(t, folder, "driver.html", searcher)
	trained := reportOf(t, folder, "train", "m.tgl", "--data", "data.txt", "--restarts", "2")
	decoded := reportOf(t, folder, "decode", "m.tgl", "--input", "data.txt")
	// The page's policy would stop a word that became code, and so hide a fault in escaping.
	unguarded := regexp.MustCompile(`<meta http-equiv.*`).ReplaceAll(decoded, nil)
	for curves, page := range map[int][]byte{3: trained, 0: unguarded} {
		putFile(t, folder, "page.html", string(page))
		dom := outputIn(t, folder, nil, append(browser, "file://"+filepath.ToSlash(filepath.Join(folder, "driver.html")))...)
		_, text, _ := strings.Cut(string(dom), `<pre id="seen">`)
		text, _, _ = strings.Cut(text, "</pre>")
		var seen struct {
			Found, Words   []string
			Ran            bool
			Active, Curves int
		}
		if err := json.Unmarshal([]byte(html.UnescapeString(text)), &seen); err != nil {
			t.Fatalf("%v in %s", err, dom)
		}
		of := fmt.Sprint(" of ", len(words)+1)
		if want := []string{"r2; 1" + of, fmt.Sprintf("r%d; 1%s", len(words), of), "r13; 1" + of, "; 0" + of}; !slices.Equal(seen.Found, want) {
			t.Errorf("the searches found %q, not %q", seen.Found, want)
		}
		if seen.Ran || seen.Active != 1 || seen.Curves != curves {
			t.Errorf("a word ran: %v; %d active elements; %d curves, not %d", seen.Ran, seen.Active, seen.Curves, curves)
		}
		for _, word := range words {
			if !slices.Contains(seen.Words, word) {
				t.Errorf("%q is not drawn", word)
			}
		}
	}
}

func TestReportIsBoundedAndRepeatable(t *testing.T) {
	folder, data := t.TempDir(), "unknown\n"
	putFile(t, folder, "m.tgl", `grammar m: string { start s; s -> w w; for i in range(8000) { w -> $(text(i)) } }`)
	for i := range 300 {
		data += fmt.Sprintln(7999-i%7, i*13)
	}
	putFile(t, folder, "data.txt", data)
	for command, wanted := range map[string][]string{
		"train m.tgl --data data.txt --restarts 55 --iterations 2": {
			"The heaviest 5000 of 8001 rules", "The first 20 of 301 examples", "of 56 runs are listed", ", kept</td>", "&#34;7999&#34;", "no derivation",
		},
		"decode m.tgl --input data.txt": {
			"5000 of 8001 rules", "The first 20 of 301 examples", "301, of which 1 had no result", "no derivation",
			`w -&gt; &#34;7999&#34;</td><td class="number">1</td><td class="number">43</td>`,
		},
	} {
		page := reportOf(t, folder, strings.Fields(command+" --threads 1")...)
		if !bytes.Equal(page, reportOf(t, folder, strings.Fields(command+" --threads 5")...)) {
			t.Errorf("%s: the page depends on the threads", command)
		}
		for _, text := range wanted {
			if !bytes.Contains(page, []byte(text)) {
				t.Errorf("%s: the page lacks %q", command, text)
			}
		}
		if rows, examples := bytes.Count(page, []byte(`<td class="rule">`)), bytes.Count(page, []byte("<h3>")); rows != 5000 || examples != 20 {
			t.Errorf("%s: %d rules and %d examples", command, rows, examples)
		}
	}
}

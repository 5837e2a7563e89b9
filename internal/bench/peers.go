package main

import (
	"bufio"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// peer is another tool's command for the same work. In it, PEER is the path that the variable TGL_NAME gives:
// Tiburon's jar or class path, Carmel's and cdec's programs, and the folder in which Travatar was built.
type peer struct{ name, line, input string }

func (p peer) location() string {
	path := os.Getenv("TGL_" + strings.ToUpper(p.name))
	if path != "" {
		path, _ = filepath.Abs(path)
	}
	return path
}

const tiburon = "java -Xmx4g -cp PEER edu.isi.tiburon.Tiburon "

var (
	tiburonTraining    = peer{"Tiburon", tiburon + "-t 5 --conditional data/workloads/yk100.pairs data/workloads/yk100.xrs", ""}
	tiburonBest        = peer{"Tiburon", tiburon + "-k 20000 data/tiburon/weighted_trainable.rtg", ""}
	cdecParsing        = peer{"cdec", "PEER -c made/cdec.ini -g made/treebank.scfg -w made/cdec.weights", "made/treebank.txt"}
	travatarDecoding   = peer{"Travatar", "PEER/src/bin/travatar -config_file made/travatar.ini -tm_file data/enja/travatar-rules.gz -lm_file made/lm.arpa -threads CORES -pop_limit 1000 -search inc", "data/enja/test.tree"}
	travatarExtracting = peer{"Travatar", "perl PEER/script/train/train-travatar.pl -work_dir " + scratch + " -travatar_dir PEER -bin_dir . -threads CORES -lm_file made/lm.arpa" +
		" -src_file data/enja/train.tree -trg_file data/enja/train.ja -align_file data/enja/train.align", ""}
)

// scratch is a folder that is removed before a peer runs.
const scratch = "peer.work"

func carmel(flags string) peer {
	return peer{"Carmel", "PEER " + flags + " data/carmel/tagging.data made/tagging.fsa made/tagging.fst", ""}
}

func (b *bench) writeForPeer(w *bufio.Writer, name string) error {
	switch name {
	case "cdec.ini":
		w.WriteString("formalism=scfg\ngoal=qROOT\nscfg_max_span_limit=100\nscfg_no_hiero_glue_grammar=true\nquiet=true\n")
	case "cdec.weights":
		w.WriteString("# the log weight alone\nP 1\n")
	case "travatar.ini":
		w.WriteString("[binarize]\nright\n\n[weight_vals]\n")
		return eachLine(b.path("data/enja/travatar-weights.txt"), func(line string) { fmt.Fprintln(w, line) })
	case "treebank.txt":
		return eachLine(b.path("data/workloads/treebank.strings"), func(line string) { fmt.Fprintln(w, strings.ReplaceAll(line, `"`, "")) })
	case "treebank.scfg":
		return eachLine(b.path("data/workloads/treebank.xrs"), func(line string) { writeAsSCFG(w, line) })
	}
	return nil
}

// writeAsSCFG turns a rule of the treebank, which keeps its children's order, into one that reads words and writes brackets.
func writeAsSCFG(w *bufio.Writer, rule string) {
	left, right, isRule := strings.Cut(rule, " -> ")
	if !isRule {
		return
	}
	state, pattern, _ := strings.Cut(left, ".")
	label, _, _ := strings.Cut(pattern, "(")
	items := strings.Fields(right)
	weight, _ := strconv.ParseFloat(items[len(items)-1], 64)
	var reads, writes string
	for i, item := range items[:len(items)-2] {
		if child, _, _ := strings.Cut(item, "."); item[0] != '"' {
			reads, writes = reads+fmt.Sprintf(" [%s,%d]", child, i+1), writes+fmt.Sprintf(" [%d]", i+1)
		} else {
			reads, writes = reads+" "+item[1:len(item)-1], writes+" "+item[1:len(item)-1]
		}
	}
	fmt.Fprintf(w, "[%s] |||%s ||| (%s%s ) ||| P=%g\n", state, reads, strings.Trim(label, `"`), writes, math.Log(weight))
}

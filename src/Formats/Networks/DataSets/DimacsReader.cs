using System.Globalization;
using System.Text.RegularExpressions;
using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>
/// Reads a maximum-flow problem of the first DIMACS Implementation Challenge. Its lines start with c for a comment, p for the
/// problem's size, n for a terminal and a for an arc.
/// </summary>
internal sealed partial class DimacsReader(NetworkDraft draft)
{
    private readonly List<Terminal> sources = [];
    private readonly List<Terminal> sinks = [];
    private int? problemLineNumber;
    private long declaredArcs;

    /// <summary>For each node's number, from 1, whether an arc touches it.</summary>
    private bool[] hasArc = [];

    /// <summary>Whether text has a problem line. One for another kind of problem counts too, so that the reader can say so.</summary>
    public static bool Recognises(string start) => ProblemLine().IsMatch(start);

    public static void Read(NetworkDraft draft) => new DimacsReader(draft).ReadFile();

    [GeneratedRegex(@"^[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$", RegexOptions.Multiline)]
    private static partial Regex ProblemLine();

    private void ReadFile()
    {
        foreach ((int number, string text) in draft.File.Lines())
        {
            if (text[0] is not ('c' or 'C'))
                ReadLine(number, text);
        }
        if (problemLineNumber is not { } problemLine)
            throw draft.File.Error("it has no problem line, `p max NODES ARCS`. If this is not DIMACS, give --format.");
        if (declaredArcs != draft.Edges.Count)
            throw draft.Error(problemLine, $"it declares {declaredArcs} arcs, and the file has {draft.Edges.Count}. "
                + "Check that it is whole, or correct the count.");
        // A node that no arc touches is part of the network only if it is declared as a place.
        for (int node = 1; node < hasArc.Length; node++)
        {
            if (!hasArc[node])
                draft.Add(problemLine, new Place(node.ToString(CultureInfo.InvariantCulture)));
        }
        draft.Properties = draft.Properties with { Sources = sources, Sinks = sinks };
    }

    private void ReadLine(int number, string text)
    {
        var line = DataLine.Split(draft, number, text);
        switch (line.Words)
        {
            case ["p", "max", _, _] when problemLineNumber is null:
                ReadProblem(line);
                break;
            case ["p", ..]:
                throw line.Error("a maximum-flow file has one problem line, `p max NODES ARCS`. This is not it.");
            case var _ when problemLineNumber is null:
                throw line.Error("the problem line, `p max NODES ARCS`, must come first. If this is not DIMACS, give --format.");
            case ["n", _, "s"]:
                sources.Add(new Terminal(ReadNode(line, 1, isArcEnd: false)));
                break;
            case ["n", _, "t"]:
                sinks.Add(new Terminal(ReadNode(line, 1, isArcEnd: false)));
                break;
            case ["a", _, _, _]:
                string from = ReadNode(line, 1, isArcEnd: true);
                string to = ReadNode(line, 2, isArcEnd: true);
                draft.Add(number, new Edge(draft.NextEdgeId, from, to, [line.Number(3, "the capacity")], [], Directed: true));
                break;
            default:
                throw line.Error(
                    $"{InputFile.Quote(text)} is not `a FROM TO CAPACITY`, `n NODE s`, `n NODE t` or a comment, which starts with c.");
        }
    }

    private void ReadProblem(DataLine line)
    {
        long nodes = line.WholeNumber(2, "the number of nodes");
        declaredArcs = line.WholeNumber(3, "the number of arcs");
        if (nodes > NetworkDraft.MaxPlaces || declaredArcs > Network.MostComponents)
            throw line.Error(Invariant(
                $"the limits are {Network.MostComponents:N0} arcs and {NetworkDraft.MaxPlaces:N0} nodes. Study a part of it."));
        problemLineNumber = line.LineNumber;
        hasArc = new bool[nodes + 1];
    }

    private string ReadNode(DataLine line, int index, bool isArcEnd)
    {
        long node = line.WholeNumber(index, "the node");
        if (node < 1 || node >= hasArc.Length)
            throw line.Error($"there is no node {node}: the problem line numbers them from 1 to {hasArc.Length - 1}.");
        hasArc[node] |= isArcEnd;
        return line.Node(index, "the node");
    }
}

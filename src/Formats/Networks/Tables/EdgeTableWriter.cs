using System.Globalization;
using System.Text;

namespace Flowrel.Formats;

/// <summary>
/// Writes an edge table that reads back to the same edges. If all capacities count from 0, it has a row for each edge, with the
/// columns p0, p1, … Otherwise it has a row for each state.
/// </summary>
internal static class EdgeTableWriter
{
    /// <summary>With more states than this, a row for each state is easier to read than a column for each.</summary>
    private const int MaxStateColumns = 100;

    /// <returns>A sentence for each thing that the table leaves out.</returns>
    public static List<string> Write(Network network, Stream stream, char separator)
    {
        if (UnsupportedFeatures(network).ToList() is { Count: > 0 } unsupported)
            throw new InputException(
                $"an edge table cannot hold {string.Join(", or ", unsupported)}. Write network JSON, which holds everything.");
        IReadOnlyList<Edge> edges = network.Edges;
        int states = edges.Max(edge => edge.Probabilities.Count);
        bool hasRowPerEdge = states <= MaxStateColumns
            && edges.All(edge => edge.Capacities.Index().All(state => state.Item == state.Index));
        List<EdgeColumn> columns = EdgeColumns(network);
        // Excel takes a file for UTF-8 only if it has a byte-order mark.
        bool needsByteOrderMark = !edges.All(edge => Ascii.IsValid(edge.Id) && Ascii.IsValid(edge.From) && Ascii.IsValid(edge.To));
        using var text = new StreamWriter(stream, new UTF8Encoding(needsByteOrderMark), InputFile.TextBufferSize, leaveOpen: true);

        IEnumerable<string> stateHeaders = hasRowPerEdge
            ? Enumerable.Range(0, states).Select(state => $"p{state}")
            : ["capacity", "probability"];
        WriteRow(string.Join(separator, columns.Select(column => column.Header)), stateHeaders);
        foreach (Edge edge in edges)
        {
            string edgeCells = string.Join(separator, columns.Select(column => column.Cell(edge)));
            string[] probabilities = [.. edge.Probabilities.Select(probability => probability.ToString(CultureInfo.InvariantCulture))];
            if (hasRowPerEdge)
            {
                WriteRow(edgeCells, probabilities.Concat(Enumerable.Repeat("", states - probabilities.Length)));
            }
            else
            {
                for (int state = 0; state < probabilities.Length; state++)
                    WriteRow(edgeCells, [Numbers.Exact(edge.Capacities[state]), probabilities[state]]);
            }
        }
        return [.. Omissions(network)];

        void WriteRow(string edgeCells, IEnumerable<string> stateCells) =>
            text.Write($"{edgeCells}{separator}{string.Join(separator, stateCells)}\n");
    }

    /// <summary>The columns that come before the states. One that would say only what a reader assumes is left out.</summary>
    private static List<EdgeColumn> EdgeColumns(Network network)
    {
        HashSet<string> zones = network.Zones();
        List<EdgeColumn> columns =
        [
            new("id", edge => CsvText.ToCell(edge.Id)),
            new("from", edge => CsvText.ToCell(edge.From)),
            new("to", edge => CsvText.ToCell(edge.To)),
        ];
        AddFlag("directed", edge => edge.Directed, assumed: false);
        if (network.Edges.Any(edge => edge.Costs.Count > 0))
            columns.Add(new("cost", edge => edge.Costs is [var cost] ? Numbers.Exact(cost) : ""));
        // The mark means nothing on an edge with one state, and a reader would take it for an unlimited edge that never fails.
        AddFlag("unlimited", edge => edge.HasUnlimitedState, assumed: false);
        AddFlag("from_through", edge => !zones.Contains(edge.From), assumed: true);
        AddFlag("to_through", edge => !zones.Contains(edge.To), assumed: true);
        return columns;

        void AddFlag(string header, Func<Edge, bool> flag, bool assumed)
        {
            if (network.Edges.Any(edge => flag(edge) != assumed))
                columns.Add(new(header, edge => flag(edge) ? "true" : "false"));
        }
    }

    /// <summary>The network's features that affect its results, and that neither a table nor an option can give.</summary>
    private static IEnumerable<string> UnsupportedFeatures(Network network)
    {
        if (network.Edges.Count == 0)
            yield return "a network with no edges";
        if (network.Nodes.Count > 0)
            yield return $"unreliable nodes, such as {InputFile.Quote(network.Nodes[0].Id)}";
        if (network.Commodities.Count > 0)
            yield return "commodities";
        if (network.Events.Count > 0)
            yield return $"events, such as {InputFile.Quote(network.Events[0].Id)}";
        if (network.Edges.FirstOrDefault(edge => edge.Weights.Any(weight => weight != 1)) is { } weighted)
            yield return $"weights, as on the edge {InputFile.Quote(weighted.Id)}";
        if (network.Sources.Concat(network.Sinks).FirstOrDefault(terminal => terminal.Limit is not null) is { } limited)
            yield return $"the limits of terminals, such as {InputFile.Quote(limited.Node)}";
        if (network.Edges.SelectMany(edge => (string[])[edge.Id, edge.From, edge.To])
            .FirstOrDefault(name => name == "" || NameText.Clean(name) != name) is { } unclean)
            yield return $"a name that is empty or has outer spaces or invisible characters, as {InputFile.Quote(unclean)} does";
    }

    /// <summary>Sentences on what the table leaves out: first what options can supply again, then what affects no result.</summary>
    private static IEnumerable<string> Omissions(Network network)
    {
        List<string> options =
        [
            .. network.Sources.Select(source => $"--source {ShellWord(source.Node)}"),
            .. network.Sinks.Select(sink => $"--sink {ShellWord(sink.Node)}"),
        ];
        if (network.Demand is { } demand)
            options.Add($"--demand {Numbers.Exact(demand)}");
        if (network.Budget is { } budget)
            options.Add($"--budget {Numbers.Exact(budget)}");
        if (options.Count > 0)
            yield return $"a table holds no terminals, demand or budget. To read it as the same network, give {string.Join(' ', options)}";

        HashSet<string> edgeEnds = [.. network.Edges.Select(edge => edge.From), .. network.Edges.Select(edge => edge.To)];
        string?[] lost =
        [
            network.Name is null ? null : "the network's name",
            network.Places.Any(place => place.Label is not null) ? "node labels" : null,
            network.Places.Any(place => (place.X ?? place.Y) is not null) ? "coordinates" : null,
            network.Places.Any(place => !edgeEnds.Contains(place.Node)) ? "nodes with no edge" : null,
        ];
        if (lost.Any(thing => thing is not null))
            yield return $"the table leaves out {string.Join(", ", lost.OfType<string>())}. Network JSON holds everything.";
    }

    /// <summary>A name as one word of a POSIX shell's command.</summary>
    private static string ShellWord(string name) =>
        name.All(letter => char.IsLetterOrDigit(letter) || letter is '_' or '.')
            ? name
            : $"'{name.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private sealed record EdgeColumn(string Header, Func<Edge, string> Cell);
}

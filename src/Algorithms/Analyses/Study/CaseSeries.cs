using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>The cases of a study in their order. Those of <c>--each</c> are made from their numbers, and are never listed.</summary>
/// <param name="Changes">The fields that any case has.</param>
internal sealed record CaseSeries(int Count, Func<int, StudyCase> At, CaseField[] Changes)
{
    public const string EachPair = "pair", EachSink = "sink", EachOutage = "outage";

    public static readonly string[] Kinds = [EachPair, EachSink, EachOutage];

    public static CaseSeries Of(Network network, StudyRequest request)
    {
        CaseSeries series = (request.Each, request.Cases) switch
        {
            (null, null) => throw new InputException("a study needs cases. Give --each pair, sink or outage, or a table with --cases."),
            (not null, not null) => throw new InputException("--each and --cases both give the cases. Keep one of them."),
            (null, { } listed) => Listed(listed),
            (EachPair, _) => Pairs(network),
            (EachSink, _) => Sinks(network),
            (EachOutage, _) => Outages(network),
            ({ } other, _) => throw new InputException(
                $"--each \"{other}\" is not known.{Spelling.Suggest(other, Kinds)} Choose from {string.Join(", ", Kinds)}."),
        };
        return series.Count > 0 ? series : throw new InputException("the study has no cases. Give some, or choose another --each.");
    }

    private static CaseSeries Listed(IReadOnlyList<StudyCase> cases)
    {
        var isUsed = new bool[CaseField.All.Length];
        foreach (StudyCase? change in cases)
        {
            for (int i = 0; i < isUsed.Length && change is not null; i++)
                isUsed[i] = isUsed[i] || CaseField.All[i].Of(change) is not null;
        }
        return new(WithinLimit(cases.Count), number => cases[number], [.. CaseField.All.Where((_, i) => isUsed[i])]);
    }

    /// <summary>Every pair of nodes, by source and then by sink. Both orders count only if some edge is directed.</summary>
    private static CaseSeries Pairs(Network network)
    {
        IReadOnlyList<string> nodes = network.NodeNames();
        int others = nodes.Count - 1;
        bool isOrdered = network.Edges.Any(edge => edge.Directed);
        long count = (long)nodes.Count * others / (isOrdered ? 1 : 2);
        return new(WithinLimit(count), isOrdered ? Ordered : Unordered, [CaseField.Source, CaseField.Sink]);

        StudyCase Ordered(int number)
        {
            (int source, int other) = Math.DivRem(number, others);
            return new() { Source = nodes[source], Sink = nodes[other < source ? other : other + 1] };
        }

        // Counted from the end, the sources have 1, 2, 3, … pairs each, so the pairs before a source are a triangular number.
        StudyCase Unordered(int number)
        {
            long fromEnd = count - 1 - number;
            long laterSources = (long)((Math.Sqrt((8 * fromEnd) + 1) - 1) / 2);
            long laterSinks = fromEnd - (laterSources * (laterSources + 1) / 2);
            return new() { Source = nodes[(int)(others - 1 - laterSources)], Sink = nodes[(int)(others - laterSinks)] };
        }
    }

    private static CaseSeries Sinks(Network network)
    {
        HashSet<string> sources = [.. network.Sources.Select(source => source.Node)];
        string[] sinks = network.Sinks.Any(sink => sink.Limit is not null)
            ? [.. network.Sinks.Select(sink => sink.Node)]
            : [.. network.NodeNames().Where(node => !sources.Contains(node))];
        return new(sinks.Length, number => new() { Sink = sinks[number] }, [CaseField.Sink]);
    }

    private static CaseSeries Outages(Network network)
    {
        IReadOnlyList<Component> components = network.Components();
        return new(components.Count, number => new() { Without = components[number].Id }, [CaseField.Without]);
    }

    private static int WithinLimit(long count) => count <= StudyRequest.MostCases
        ? (int)count
        : throw new InputException(
            Invariant($"the study has {count:N0} cases, and the limit is {StudyRequest.MostCases:N0}. Choose some with --cases."));
}

using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>A plain problem with its links in series and in parallel merged, and the record of how.</summary>
/// <remarks>
/// Unlike <see cref="Reduction"/>, it keeps every declared state and never looks at a probability, so any distributions can be
/// carried forwards through the merges and any conditional chances back. The states of all parts lie in one flat list.
/// </remarks>
internal sealed class MergedProblem : SeriesParallel
{
    private readonly List<Merge> merges = [];
    private readonly long demand;

    /// <param name="merging">If not, the parts are just the links.</param>
    public MergedProblem(Problem problem, bool merging)
        : base(problem.Nodes, problem.Links)
    {
        demand = problem.Demand;
        Remaining = merging ? MergeAll() : Arrays.Range(Parts.Count);
        Problem = problem with { Links = Array.ConvertAll(Remaining, part => Parts[part]) };
        First = new int[Parts.Count + 1];
        for (int part = 0; part < Parts.Count; part++)
            First[part + 1] = First[part] + Parts[part].Capacities.Length;
    }

    /// <summary>What is left to sweep. The probabilities of its merged links mean nothing.</summary>
    public Problem Problem { get; }

    /// <summary>The part that each of its links is.</summary>
    public int[] Remaining { get; }

    /// <summary>Where each part's states start in the flat list; the last entry is the length of the list.</summary>
    public int[] First { get; }

    /// <summary>A part is made before any merge that uses it.</summary>
    public IReadOnlyList<Merge> Merges => merges;

    public int States(int part) => First[part + 1] - First[part];

    protected override Link? Combine(int a, int b, bool inSeries)
    {
        if (Parts[a].Capacities.Length * Parts[b].Capacities.Length > MostPairs)
            return null;
        long[] pairs =
            [.. Parts[a].Capacities.SelectMany(x => Parts[b].Capacities.Select(y => Math.Min(inSeries ? Math.Min(x, y) : x + y, demand)))];
        long[] capacities = [.. pairs.Distinct().Order()];
        merges.Add(new Merge(Parts.Count, a, b, [.. pairs.Select(capacity => Array.BinarySearch(capacities, capacity))]));
        return new Link([], capacities, [.. capacities.Select(_ => 1.0 / capacities.Length)]);
    }
}

/// <summary>A part that is made of the parts A and B.</summary>
/// <param name="Outcomes">For each state of A and then each state of B, the state of the part.</param>
internal sealed record Merge(int Part, int A, int B, int[] Outcomes);

namespace Flowrel.Problems;

/// <summary>A plain problem with its links in series and in parallel merged, and the record of how.</summary>
/// <remarks>
/// Unlike <see cref="Reduction"/>, it keeps every declared state and never looks at a probability, so any distributions can be
/// carried forwards through the merges and any conditional chances back. A part is one of the problem's variables or the result of a merge;
/// the variables come first, and the states of all parts lie in one flat list.
/// </remarks>
internal sealed class MergedProblem : SeriesParallel
{
    private readonly List<Merge> merges = [];
    private readonly long demand;

    /// <param name="merging">Whether to merge at all. If not, the parts are just the variables.</param>
    public MergedProblem(Problem problem, bool merging)
        : base(problem.Nodes, problem.Variables())
    {
        demand = problem.Demand;
        int[] links = Array.FindAll(merging ? MergeAll() : Arrays.Range(Parts.Count), part => Parts[part].Arcs.Length > 0);
        PartOfVariable = [.. links, .. Arrays.Create(problem.Events.Length, cause => problem.Links.Length + cause)];
        Problem = problem with { Links = Array.ConvertAll(links, part => Parts[part]) };
        FirstState = new int[Parts.Count + 1];
        for (int part = 0; part < Parts.Count; part++)
            FirstState[part + 1] = FirstState[part] + Parts[part].Capacities.Length;
    }

    /// <summary>What is left to sweep. The probabilities of its merged links mean nothing.</summary>
    public Problem Problem { get; }

    /// <summary>For each variable of <see cref="Problem"/>, the part that it is.</summary>
    public int[] PartOfVariable { get; }

    /// <summary>Where each part's states start in the flat list; the last entry is the length of the list.</summary>
    public int[] FirstState { get; }

    /// <summary>The length of the flat list.</summary>
    public int TotalStates => FirstState[^1];

    /// <summary>The merges in the order in which they were made, so a part comes before any merge that uses it.</summary>
    public IReadOnlyList<Merge> Merges => merges;

    public int States(int part) => FirstState[part + 1] - FirstState[part];

    protected override Link? Combine(int a, int b, bool inSeries)
    {
        if (Parts[a].Capacities.Length * Parts[b].Capacities.Length > MaxPairs)
            return null;
        long[] pairs = [.. Parts[a].Capacities.SelectMany(x => Parts[b].Capacities.Select(y => Combined(x, y)))];
        long[] capacities = [.. pairs.Distinct().Order()];
        merges.Add(new Merge(Parts.Count, a, b, [.. pairs.Select(capacity => Array.BinarySearch(capacities, capacity))]));
        return new Link([], capacities, [.. capacities.Select(_ => 1.0 / capacities.Length)]);

        // Capacity above the demand is of no use, so all such states become one.
        long Combined(long x, long y) => Math.Min(inSeries ? Math.Min(x, y) : x + y, demand);
    }
}

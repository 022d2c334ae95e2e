using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Lists the cuts of a plain problem that can be too small, roughly from the likeliest down by Chernoff's bound.</summary>
/// <remarks>
/// Every cut but the likeliest lacks some link of the likeliest. The first link that it lacks divides them into families, and each
/// family is searched in the same way (Lawler, 1972). Every minimal cut is reached in the end, but not every cut listed is minimal.
/// </remarks>
internal sealed class CutEnumeration
{
    private readonly CutFinder finder;
    private readonly HashSet<string> listed = [];

    /// <summary>The families left to search, each under minus the logarithm of its bound, so that the likeliest comes first.</summary>
    private readonly PriorityQueue<Func<CutFamily>, double> families = new();

    private readonly List<int> linksOfDisjointCuts = [];
    private int disjointCutsLeft;

    /// <param name="disjointCuts">
    /// How many cuts that share no link to look for first. A large cut has many neighbours with loose bounds, which would otherwise
    /// crowd out the cuts in other parts of the network.
    /// </param>
    /// <param name="fixedTheta">The θ of all bounds, if it is not to be fitted to each cut.</param>
    public CutEnumeration(Problem problem, int disjointCuts, double? fixedTheta, CancellationToken cancellation)
    {
        problem.RequireIndependentLinks();
        finder = new CutFinder(problem, cancellation, fixedTheta);
        disjointCutsLeft = disjointCuts;
        families.Enqueue(() => finder.All, double.NegativeInfinity);
    }

    /// <summary>The logarithm of the lowest bound that is of interest. Families that lie below it are not searched.</summary>
    public double MinLogBound { get; set; } = double.NegativeInfinity;

    /// <summary>Whether no cut of interest is left to list.</summary>
    public bool IsComplete => families.Count == 0;

    /// <summary>How many cuts have been listed.</summary>
    public int Count => listed.Count;

    /// <inheritdoc cref="CutFinder.Steps"/>
    public double Steps => finder.Steps;

    /// <summary>Searches one more family. Returns its likeliest cut, unless that cannot be too small or has been listed before.</summary>
    public CutTilt? Advance()
    {
        CutTilt? cut = disjointCutsLeft > 0 ? NextDisjointCut() : SearchLikeliestFamily();
        return cut is { CanFail: true } && listed.Add(string.Join(' ', cut.Links)) ? cut : null;
    }

    private CutTilt? NextDisjointCut()
    {
        CutTilt? cut = finder.Likeliest(finder.All with { Without = [.. linksOfDisjointCuts] });
        disjointCutsLeft = cut is null ? 0 : disjointCutsLeft - 1;
        linksOfDisjointCuts.AddRange(cut?.Links ?? []);
        return cut;
    }

    private CutTilt? SearchLikeliestFamily()
    {
        if (!families.TryDequeue(out Func<CutFamily>? makeFamily, out double minusLogBound) || -minusLogBound < MinLogBound)
        {
            families.Clear();
            return null;
        }
        CutFamily family = makeFamily();
        CutTilt? cut = finder.Likeliest(family);
        if (cut is not null)
            families.EnqueueRange(finder.Divide(family, cut));
        return cut;
    }
}

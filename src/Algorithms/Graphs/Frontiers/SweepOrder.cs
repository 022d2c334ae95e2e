using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Searches for the order of a sweep, with effort in proportion to what the sweep will cost.</summary>
/// <remarks>
/// Candidates come from beam searches that start at different nodes. Each is read both ways and sifted under the
/// <see cref="LayerSizeModel"/>. Effort is counted in the time that a sweep takes for one table, as an order's cost is.
/// </remarks>
internal static class SweepOrder
{
    /// <summary>The share of a sweep's cost that may go into choosing its order.</summary>
    public const double ShareOfSweep = 0.02;

    /// <summary>An order that the model finds up to so many times as costly as the best may still be the best in truth.</summary>
    public const double ModelError = 6;

    /// <summary>The limit on effort where the order is for a forecast or a bound, and the full sweep may never be made.</summary>
    private const double QuickEffort = 3e6;

    /// <summary>The first attempts start at the two terminals. As many again start at the two ends of a long path.</summary>
    private const int TerminalAttempts = 2, DistinctAttempts = 4;

    /// <summary>Those starts differ most, so they may take this many times the limit on effort. So may a single sifting.</summary>
    private const double ExtraAllowance = 10;

    /// <summary>The search ends after so many attempts even if a small network leaves effort to spare.</summary>
    private const int MaxAttempts = 400;

    /// <summary>Multiples of this fraction spread evenly over 0 to 1, and so pick the later starts without random numbers.</summary>
    private const double GoldenRatioFraction = 0.6180339887;

    /// <summary>Most attempts keep few partial orders. One in every few keeps more, by a number that grows up to a limit.</summary>
    private const int UsualBeam = 4, WideBeamPeriod = 4, WideBeamPerAttempt = 2, MaxBeam = 256;

    /// <summary>With more nodes every search is greedy, since a beam copies the set of taken nodes at each step.</summary>
    private const int MaxNodesForBeam = 5000;

    /// <summary>The effort to take one node in one partial order, to place and cost one link, and to try a link one step further.</summary>
    private const double EffortPerBeamNode = 80, EffortPerLink = 100, EffortPerSiftStep = 8;

    /// <summary>How far sifting may move a link at once, and how often it goes over the order. Its effort is their product.</summary>
    private const int SiftReach = 16, SiftRounds = 3;

    /// <summary>An order is not sifted unless its sweep would cost this many times as much as the sifting.</summary>
    private const double MinCostPerSifting = 4;

    /// <summary>An order is sifted only if it costs less than this many times the best, or it is unlikely to catch up.</summary>
    private const double MaxSiftedCostRatio = 30;

    /// <summary>
    /// On a network of more links, sifting is slow and the starts differ only at the ends. So an order is sifted only if it costs
    /// less than the given share of every unsifted one before it.
    /// </summary>
    private const int LongNetworkLinks = 2000;

    /// <inheritdoc cref="LongNetworkLinks"/>
    private const double LongNetworkCostRatio = 0.9;

    /// <summary>Sifting moves links only a little, so it is not expected to make a wider order narrow enough to sweep.</summary>
    private const int MaxSiftedWidth = FrontierStep.MaxWidth + 1;

    /// <summary>If the starts at both terminals leave the best order wider than this, no other is expected to allow a sweep.</summary>
    private const int HopelessWidth = FrontierStep.MaxWidth + 8;

    /// <summary>The positions of the links in an order that keeps few nodes between those before and those after.</summary>
    public static int[] Find(Problem problem) =>
        Candidates(new LayerSizeModel(problem), QuickEffort, CancellationToken.None, isForTables: false)[0].Links;

    /// <summary>An order for a sweep of cut tables, over the problem with its <see cref="NodeFailureBits"/>.</summary>
    public static CostedOrder Quick(Problem problem) =>
        Candidates(new LayerSizeModel(NodeFailureBits.JoinSplitNodes(problem)), QuickEffort, CancellationToken.None)[0];

    /// <summary>The orders found, cheapest first.</summary>
    /// <param name="isForTables">
    /// Whether the order is for a sweep of cut tables, whose cost the model gives. No sifting can then save more than the best order costs.
    /// </param>
    public static List<CostedOrder> Candidates(
        LayerSizeModel model, double maxEffort, CancellationToken cancellation, bool isForTables = true)
    {
        var search = new BeamSearchOrder(model.Problem);
        List<CostedOrder> found = [];
        List<int> starts = [];
        double effort = 0, leastUnsiftedCost = double.PositiveInfinity;
        for (int attempt = 0; attempt < MaxAttempts; attempt++)
        {
            starts = search.BreadthFirst(FirstNodes(search, attempt, starts));
            int beam = BeamWidth(attempt, search.InnerNodes.Length);
            int[] links = search.Order(starts, beam, cancellation);
            effort += (EffortPerBeamNode * beam * search.InnerNodes.Length) + (EffortPerLink * links.Length);
            Consider(links);
            Consider(Arrays.Create(links.Length, i => links[^(i + 1)]));
            if (IsEnough(attempt + 1, effort, maxEffort, found[0]))
                break;
        }
        return found;

        void Consider(int[] links)
        {
            var order = new CostedOrder(model, links);
            Insert(order, found);
            bool promising = links.Length > LongNetworkLinks
                ? order.Cost < LongNetworkCostRatio * leastUnsiftedCost
                : order.Cost < MaxSiftedCostRatio * found[0].Cost;
            leastUnsiftedCost = Math.Min(leastUnsiftedCost, order.Cost);
            double sifting = EffortPerSiftStep * SiftReach * SiftRounds * links.Length;
            double atStake = isForTables ? found[0].Cost : order.Cost;
            bool affordable = atStake > MinCostPerSifting * sifting && sifting < ExtraAllowance * maxEffort;
            if (promising && affordable && order.Width <= MaxSiftedWidth)
            {
                Insert(order.Sifted(SiftReach, SiftRounds), found);
                effort += sifting;
            }
        }
    }

    /// <summary>Attempts begin at the source, at the sink, twice at the node farthest from the last start, then anywhere.</summary>
    private static int[] FirstNodes(BeamSearchOrder search, int attempt, List<int> lastStarts)
    {
        int[] nodes = search.InnerNodes;
        if (nodes.Length == 0)
            return [];
        return attempt switch
        {
            < TerminalAttempts => search.NeighboursOf(attempt == 0 ? Problem.Source : Problem.Sink),
            < DistinctAttempts => [search.BreadthFirst([lastStarts[0]], thenUnreached: false)[^1]],
            _ => [nodes[(int)(attempt * GoldenRatioFraction % 1 * nodes.Length)]],
        };
    }

    private static int BeamWidth(int attempt, int nodes)
    {
        if (attempt < TerminalAttempts || nodes > MaxNodesForBeam)
            return 1;
        return (attempt + 1) % WideBeamPeriod == 0 ? Math.Min(WideBeamPerAttempt * attempt, MaxBeam) : UsualBeam;
    }

    /// <summary>Whether to stop after so many attempts.</summary>
    private static bool IsEnough(int attempts, double effort, double maxEffort, CostedOrder best)
    {
        if (attempts >= TerminalAttempts && best.Width > HopelessWidth)
            return true;
        double allowed = attempts < DistinctAttempts
            ? Math.Min(ExtraAllowance * maxEffort, best.Cost)
            : Math.Min(maxEffort, ShareOfSweep * best.Cost);
        return effort > allowed;
    }

    /// <summary>
    /// Adds an order to a list that ascends by cost. On a huge network only the cheapest and the narrowest are worth their memory, so
    /// an order far above the best is left out unless it is narrower than all cheaper ones.
    /// </summary>
    private static void Insert(CostedOrder order, List<CostedOrder> found)
    {
        bool dominated = found.Exists(other => other.Width <= order.Width && other.Cost <= order.Cost);
        if (!dominated || order.Cost <= ModelError * found[0].Cost)
            found.Insert(found.FindLastIndex(other => other.Cost <= order.Cost) + 1, order);
    }
}

using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>The state vectors in which each link lies between a low state and a high one.</summary>
internal sealed record StateBox(int[] Low, int[] High, double Mass)
{
    /// <summary>The links that the flow at the high states needs above their low ones, each with the mass of its part.</summary>
    public Pivot[] Pivots { get; init; } = [];

    /// <summary>The vectors in which one of the pivots is the first to fall short.</summary>
    public StateBox Part(int pivot)
    {
        var part = new StateBox([.. Low], [.. High], Pivots[pivot].Mass);
        foreach (Pivot before in Pivots.AsSpan(0, pivot))
            part.Low[before.Link] = before.Needed;
        part.High[Pivots[pivot].Link] = Pivots[pivot].Needed - 1;
        return part;
    }
}

/// <summary>The walk of one piece of a <see cref="LossDecompositionSearch"/>.</summary>
internal sealed class LossTree : SearchTree
{
    /// <summary>One of a routing's steps takes about so many work steps, with what a box adds to it.</summary>
    public const long StepsPerRoutingStep = 12;

    private readonly LossDecompositionSearch search;
    private readonly Link[] links;
    private readonly UnspecifiedSet all;
    private readonly long[] capacities;

    // The sinks' shares take the fair flow, and the total alone takes the routing.
    private readonly FairFlow? fair;
    private readonly ShortfallRouting? routing;

    /// <summary>The box at each depth of the walk.</summary>
    private readonly List<StateBox> boxes;

    /// <summary>The sums of the decided vectors: first for the whole demand, and then for each sink.</summary>
    private readonly CompensatedSum[] lost, shares;
    private CompensatedSum works, open, openLost, openShare;

    public LossTree(LossDecompositionSearch search, CancellationToken cancellation)
        : base(0)
    {
        this.search = search;
        links = search.Problem.Links;
        all = new(search.Problem);
        capacities = new long[links.Length];
        if (search.Sinks > 0)
            fair = new(search.Problem);
        else
            routing = new(search.Problem, cancellation);
        boxes = [new(all.Low, all.High, Mass: 1)];
        lost = new CompensatedSum[search.Sinks + 1];
        shares = new CompensatedSum[search.Sinks + 1];
    }

    /// <summary>Called with each part that is left open: its box, and the position of its pivot.</summary>
    public Action<StateBox, int>? LeftOpen { get; init; }

    private long FlowSteps => fair?.Steps ?? (StepsPerRoutingStep * routing!.Steps);

    protected override long Open(int depth)
    {
        double share = Route(boxes[depth].High);
        StateBox box = WithPivots(boxes[depth], out double decided);
        boxes[depth] = box;
        if (!Retracing)
            Book(box, share, decided);
        return box.Pivots.Length;
    }

    protected override bool Take(int depth, long choice)
    {
        double mass = boxes[depth].Pivots[choice].Mass;
        if (mass == 0 || mass < search.Threshold)
            return false;
        boxes.Add(boxes[depth].Part((int)choice));
        return true;
    }

    protected override void Undo(int depth, long choice) => boxes.RemoveAt(depth + 1);

    protected override Tally Counts()
    {
        var tally = new Tally().Add(WorkSteps.TallyName, Steps).Add(DecidedLosses.WorksName, works.Exact);
        tally.Add(DecidedLosses.OpenName, open.Exact);
        tally.Add(DecidedLosses.OpenLostName, openLost.Exact).Add(DecidedLosses.OpenShareName, openShare.Exact);
        for (int row = 0; row < lost.Length; row++)
            tally.Add(DecidedLosses.LostName, lost[row].Exact, row).Add(DecidedLosses.ShareName, shares[row].Exact, row);
        return tally;
    }

    /// <summary>Finds the flow of a vector afresh, so that it depends on nothing else, and returns the share that it lacks.</summary>
    private double Route(int[] states)
    {
        long before = FlowSteps;
        for (int link = 0; link < links.Length; link++)
            capacities[link] = links[link].Capacities[states[link]];
        routing?.Forget();
        double shortfall = fair?.Shortfall(capacities, search.Problem.Demand) ?? routing!.Shortfall(capacities);
        fair?.MakeFair();
        Steps += FlowSteps - before;
        return shortfall == 0 ? 0 : shortfall / (routing?.Demand ?? search.Problem.Demand);
    }

    /// <param name="decided">The mass of the vectors in which no pivot falls short.</param>
    private StateBox WithPivots(StateBox box, out double decided)
    {
        List<Pivot> pivots = [];
        decided = box.Mass;
        for (int link = 0; link < links.Length && decided > 0; link++)
        {
            int low = box.Low[link], high = box.High[link];
            int needed = low == high || search.VisitsAll
                ? high
                : Routing.StateFor(links[link].Capacities, fair?.Used(link) ?? routing!.Used(link));
            if (needed <= low)
                continue;
            double whole = all.Mass(link, low, high);
            pivots.Add(new(link, needed, low) { Mass = decided * (all.Mass(link, low, needed - 1) / whole) });
            decided *= all.Mass(link, needed, high) / whole;
        }
        return box with { Pivots = [.. pivots] };
    }

    private void Book(StateBox box, double share, double decided)
    {
        if (share == 0)
            works.Add(decided);
        AddLoss(0, share, decided);
        for (int link = 0; share > 0 && fair is not null && link < links.Length; link++)
        {
            if (links[link].Component >= 0 && links[link].Component < search.Sinks)
                AddLoss(links[link].Component + 1, fair.LostShare(link), decided);
        }
        for (int pivot = 0; pivot < box.Pivots.Length; pivot++)
        {
            double mass = box.Pivots[pivot].Mass;
            if (mass == 0 || mass >= search.Threshold)
                continue;
            open.Add(mass);
            openLost.Add(share > 0 ? mass : 0);
            openShare.Add(share * mass);
            LeftOpen?.Invoke(box, pivot);
        }
    }

    private void AddLoss(int row, double share, double mass)
    {
        lost[row].Add(share > 0 ? mass : 0);
        shares[row].Add(share * mass);
    }
}

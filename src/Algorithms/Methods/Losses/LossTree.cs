using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>The walk of one piece of a <see cref="LossDecompositionSearch"/>.</summary>
internal sealed class LossTree : SearchTree
{
    /// <summary>One of a routing's steps takes about so many work steps, with what a box adds to it.</summary>
    public const long StepsPerRoutingStep = 12;

    /// <summary>The work of a pivot. It counts only with events, whose outcomes may far outnumber the links.</summary>
    private const long StepsPerPivot = 4;

    private readonly LossDecompositionSearch search;
    private readonly Link[] links;
    private readonly StateBoxDivision division;
    private readonly VectorTable? table;
    private readonly long[] capacities;
    private readonly int[] needed;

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
        table = search.UsesTable ? VectorTable.Of(search.Problem, cancellation) : null;
        division = new(table is null ? search.Problem : search.Problem.WithMarginals());
        capacities = new long[links.Length];
        needed = new int[links.Length];
        if (search.Sinks > 0)
            fair = new(search.Problem);
        else
            routing = new(search.Problem.WithoutEvents(), cancellation);
        boxes = [division.Whole];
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
        boxes.Add(division.Part(boxes[depth], (int)choice));
        Steps += boxes[depth].Pivots[choice].IsEvent ? division.StepsPerOutcome : 0;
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

    /// <summary>The box with the pivots of the flow that was last found.</summary>
    /// <param name="decided">The mass of the vectors in which no pivot comes true.</param>
    private StateBox WithPivots(StateBox box, out double decided)
    {
        for (int link = 0; link < links.Length; link++)
        {
            needed[link] = box.Low[link] == box.High[link] || search.VisitsAll
                ? box.High[link]
                : Routing.StateFor(links[link].Capacities, fair?.Used(link) ?? routing!.Used(link));
        }
        if (table is not null)
        {
            box = table.WithPivots(box, needed, out decided, out long steps);
            Steps += steps;
            return box;
        }
        box = division.WithPivots(box, needed, out decided);
        Steps += box.Outcomes.Length > 0 ? StepsPerPivot * box.Pivots.Length : 0;
        return box;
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

using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>The steps in which a sweep builds every cut of a plain problem, for one order of its links.</summary>
/// <remarks>
/// A terminal's link with one state, such as a load, takes no step of its own. It is counted when its node enters the frontier.
/// </remarks>
internal sealed class CutSchedule
{
    /// <summary>The most nodes on the frontier during a step. Each takes a bit of a word, and the source takes one more.</summary>
    public const int MaxWidth = 62;

    private readonly FrontierSchedule frontier;
    private readonly Link[] splitNodeLinks;

    // For each node: the fixed capacity that a cut takes if the node is on the sink's side, and if it is on the source's.
    private readonly long[] fixedSupply, fixedLoad;

    public CutSchedule(Problem problem, int[] order)
    {
        Problem = problem;
        fixedSupply = new long[problem.Nodes];
        fixedLoad = new long[problem.Nodes];
        frontier = new FrontierSchedule(problem, SetAsideFixedLinks(order));
        splitNodeLinks = SplitNodes.Find(problem.Nodes, problem.Links, out int[] mates);
        Mates = mates;
    }

    public Problem Problem { get; }

    /// <summary>The most nodes on the frontier between two steps.</summary>
    public int Width => frontier.Width;

    /// <summary>Whether a side fits a word, without which there are no <see cref="Steps"/>.</summary>
    public bool FitsWord => frontier.PeakWidth <= MaxWidth;

    /// <summary>For the entry of a split node its exit, and the reverse. Any other node stands for itself.</summary>
    public int[] Mates { get; }

    /// <summary>The steps, in the order of the sweep.</summary>
    public CutStep[] Steps()
    {
        (int First, int Last) source = StepsAt(Problem.Source, fixedSupply), sink = StepsAt(Problem.Sink, fixedLoad);
        bool dropsIslands = JoinsEveryNodeToTerminal();
        bool[] isEntry = new bool[Problem.Nodes];
        foreach (Link link in splitNodeLinks)
            isEntry[link.Arcs[0].Tail] = true;
        var steps = new CutStep[frontier.Steps];
        int[] before = [];
        for (int step = 0; step < steps.Length; step++)
        {
            int[] entering = frontier.Entering(step), leaving = frontier.Leaving(step);
            int[] during = [.. entering, .. before];
            int[] after = Array.FindAll(during, node => Array.IndexOf(leaving, node) < 0);
            int[] entries = Array.FindAll(during, node => isEntry[node] && Array.IndexOf(during, Mates[node]) >= 0);
            steps[step] = new CutStep(frontier.LinkAt(step), Problem.Links[frontier.LinkAt(step)], during, after, FixedCapacities(entering))
            {
                SplitNodes = Array.ConvertAll(entries, entry => new SideArc(new Arc(Mates[entry], entry), during)),
                IsBeforeSource = dropsIslands && step < source.First,
                IsAfterSource = dropsIslands && step > source.Last,
                IsBeforeSink = dropsIslands && step < sink.First,
                IsAfterSink = dropsIslands && step > sink.Last,
            };
            before = after;
        }
        return steps;
    }

    /// <summary>Adds the fixed links of the terminals to their nodes, and returns the order of the other links.</summary>
    private int[] SetAsideFixedLinks(int[] order)
    {
        var hasStep = new bool[Problem.Nodes];
        foreach (Link link in Problem.Links)
        {
            foreach (int node in IsFixedAtTerminal(link) ? [] : link.Ends())
                hasStep[node] = true;
        }
        List<int> rest = new(order.Length);
        foreach (int position in order)
        {
            Link link = Problem.Links[position];
            int node = Math.Max(link.Arcs[0].Tail, link.Arcs[0].Head);
            if (!IsFixedAtTerminal(link) || !hasStep[node])
            {
                rest.Add(position);
                continue;
            }
            var arc = new SideArc(link.Arcs[0], [node]);
            if (arc.IsCut(side: 0))
                fixedSupply[node] = Math.Min(Problem.Demand, fixedSupply[node] + link.Top);
            if (arc.IsCut(side: 1))
                fixedLoad[node] = Math.Min(Problem.Demand, fixedLoad[node] + link.Top);
        }
        return [.. rest];

        static bool IsFixedAtTerminal(Link link) =>
            link.Capacities.Length == 1 && link.Arcs is [var arc] && (arc.Tail <= Problem.Sink) != (arc.Head <= Problem.Sink);
    }

    /// <summary>A part that is joined to neither terminal is an island in every cut, so no island can then be left out.</summary>
    private bool JoinsEveryNodeToTerminal()
    {
        var parts = new NodeContraction(Problem.Nodes);
        for (int step = 0; step < frontier.Steps; step++)
        {
            foreach (Arc arc in Problem.Links[frontier.LinkAt(step)].Arcs)
                parts.Join(arc.Tail, arc.Head);
        }
        for (int node = 0; node < Problem.Nodes; node++)
        {
            if (fixedSupply[node] + fixedLoad[node] > 0)
                parts.Join(node, Problem.Source);
        }
        for (int node = 0; node < Problem.Nodes; node++)
        {
            if (frontier.FirstStep(node) != FrontierSchedule.None && parts.GroupOf(node) > Problem.Sink)
                return false;
        }
        return true;
    }

    /// <summary>The first and the last step that count a link of a terminal.</summary>
    private (int First, int Last) StepsAt(int terminal, long[] fixedCapacities)
    {
        int last = frontier.LastStep(terminal);
        int first = last == FrontierSchedule.None ? int.MaxValue : frontier.FirstStep(terminal);
        for (int node = 0; node < Problem.Nodes; node++)
        {
            if (fixedCapacities[node] > 0)
            {
                first = Math.Min(first, frontier.FirstStep(node));
                last = Math.Max(last, frontier.FirstStep(node));
            }
        }
        return (first, last);
    }

    private long[] FixedCapacities(int[] entering) => Arrays.Create(1 << entering.Length, side =>
    {
        long sum = 0;
        for (int bit = 0; bit < entering.Length; bit++)
            sum += ((side >> bit) & 1) != 0 ? fixedLoad[entering[bit]] : fixedSupply[entering[bit]];
        return Math.Min(sum, Problem.Demand);
    });
}

using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>An order of links with the cost of its sweep under a <see cref="LayerSizeModel"/>.</summary>
internal sealed class CostedOrder
{
    /// <summary>What a move must save, as a share of a step's cost and in tables, so that rounding alone moves no link.</summary>
    private const double MinRelativeGain = 1e-9, MinGain = 1e-3;

    private readonly LayerSizeModel model;
    private readonly Problem problem;
    private readonly int[][] ends;
    private readonly int[] linkUnits;

    // For each link and each of its ends: the units that have been swept there before it.
    private readonly int[][] sweptBefore;

    // For each step: the weight of the frontier after it.
    private readonly int[] weights;
    private readonly int maxWeight;

    public CostedOrder(LayerSizeModel model, int[] links)
    {
        this.model = model;
        problem = model.Problem;
        ends = model.Ends;
        linkUnits = model.LinkUnits;
        Links = links;
        Width = new FrontierSchedule(problem.Nodes, ends, links).Width;
        sweptBefore = new int[ends.Length][];
        weights = new int[ends.Length];
        var sweptAtNode = new int[problem.Nodes];
        for (int step = 0; step < links.Length; step++)
        {
            int link = links[step];
            sweptBefore[link] = new int[ends[link].Length];
            for (int i = 0; i < ends[link].Length; i++)
            {
                sweptBefore[link][i] = sweptAtNode[ends[link][i]];
                sweptAtNode[ends[link][i]] += linkUnits[link];
            }
            weights[step] = (step > 0 ? weights[step - 1] : 0) + WeightChange(link);
            maxWeight = Math.Max(maxWeight, weights[step]);
            Cost += StepCost(step);
        }
    }

    public Problem Problem => problem;

    /// <summary>The positions of the links in the problem, in the order of the sweep.</summary>
    public int[] Links { get; }

    /// <summary>The most nodes on the frontier between two steps.</summary>
    public int Width { get; }

    /// <summary>About how many tables the sweep makes, repeats included.</summary>
    public double Cost { get; }

    /// <summary>About how many tables its largest layer has.</summary>
    public double LargestLayer => model.Tables(maxWeight);

    /// <summary>About how many tables a step makes: one for each table before it and each state of its link.</summary>
    public double StepCost(int step) => TablesBefore(step) * problem.Links[Links[step]].Capacities.Length;

    /// <summary>About how many tables the layer before a step has.</summary>
    public double TablesBefore(int step) => step > 0 ? model.Tables(weights[step - 1]) : 1;

    /// <summary>The order after each link in turn has moved to its best place within so many steps, for up to so many rounds.</summary>
    public CostedOrder Sifted(int reach, int rounds)
    {
        // Sifting keeps up only the costs of single steps, so it works on a copy, and the result is costed afresh.
        var draft = new CostedOrder(model, [.. Links]);
        while (rounds > 0 && draft.SiftAll(reach))
            rounds--;
        return new CostedOrder(model, draft.Links);
    }

    /// <returns>Whether any link moved.</returns>
    private bool SiftAll(int reach)
    {
        bool moved = false;
        for (int step = 0; step < Links.Length; step++)
            moved |= Sift(step, reach);
        return moved;
    }

    /// <summary>Tries the link of one step at each earlier and each later place within reach, and leaves it at the cheapest.</summary>
    /// <returns>Whether it moved.</returns>
    private bool Sift(int start, int reach)
    {
        int earliest = Math.Max(0, start - reach), latest = Math.Min(Links.Length - 1, start + reach);
        int best = start;
        double change = 0, bestChange = 0;
        for (int step = start - 1; step >= earliest; step--)
        {
            change += Swap(step);
            Consider(step);
        }
        for (int step = earliest; step < start; step++)
            Swap(step);

        change = 0;
        for (int step = start; step < latest; step++)
        {
            change += Swap(step);
            Consider(step + 1);
        }
        for (int step = latest - 1; step >= best; step--)
            Swap(step);
        return best != start;

        void Consider(int place)
        {
            if (change < bestChange - (MinRelativeGain * StepCost(start)) - MinGain)
            {
                best = place;
                bestChange = change;
            }
        }
    }

    /// <summary>Exchanges the links at a step and the next, and returns the change in cost.</summary>
    private double Swap(int step)
    {
        double before = StepCost(step) + StepCost(step + 1);
        int first = Links[step], second = Links[step + 1];
        int[] firstEnds = ends[first], secondEnds = ends[second];
        for (int i = 0; i < firstEnds.Length; i++)
        {
            for (int j = 0; j < secondEnds.Length; j++)
            {
                if (firstEnds[i] == secondEnds[j])
                {
                    sweptBefore[second][j] = sweptBefore[first][i];
                    sweptBefore[first][i] += linkUnits[second];
                }
            }
        }
        Links[step] = second;
        Links[step + 1] = first;
        weights[step] = (step > 0 ? weights[step - 1] : 0) + WeightChange(second);
        return StepCost(step) + StepCost(step + 1) - before;
    }

    /// <summary>How much the frontier's weight grows over a link, at its present place in the order.</summary>
    private int WeightChange(int link)
    {
        int change = 0;
        for (int i = 0; i < ends[link].Length; i++)
        {
            int node = ends[link][i], swept = sweptBefore[link][i];
            change += model.Weight(node, swept + linkUnits[link]) - model.Weight(node, swept);
        }
        return change;
    }
}

using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>An order of links with a guess at what its sweep costs, which it can lower by moving single links.</summary>
internal sealed class CostedOrder
{
    private readonly LayerSizeModel model;
    private readonly Problem problem;
    private readonly int[][] ends;
    private readonly int[] shares;

    // For each link and each of its ends: the swept capacity there before it. For each step: the weight of the frontier after it.
    private readonly int[][] swept;
    private readonly int[] weights;
    private readonly int heaviest;

    public CostedOrder(LayerSizeModel model, int[] links)
    {
        (this.model, problem, ends, shares, Links) = (model, model.Problem, model.Ends, model.Shares, links);
        (swept, weights) = (new int[ends.Length][], new int[ends.Length]);
        var soFar = new int[problem.Nodes];
        for (int step = 0, width = 0; step < links.Length; step++)
        {
            int link = links[step];
            swept[link] = new int[ends[link].Length];
            for (int i = 0; i < ends[link].Length; i++)
                swept[link][i] = soFar[ends[link][i]];
            weights[step] = (step > 0 ? weights[step - 1] : 0) + Change(link);
            foreach (int node in ends[link])
            {
                width += node <= Problem.Sink ? 0 : (soFar[node] == 0 ? 1 : 0) - (soFar[node] + shares[link] == model.Totals[node] ? 1 : 0);
                soFar[node] += shares[link];
            }
            (Width, Cost, heaviest) = (Math.Max(Width, width), Cost + StepCost(step), Math.Max(heaviest, weights[step]));
        }
    }

    public Problem Problem => problem;

    public int[] Links { get; }

    public int Width { get; }

    /// <summary>About how many tables the sweep makes, repeats included.</summary>
    public double Cost { get; }

    public double StepCost(int step) => (step > 0 ? model.Tables(weights[step - 1]) : 1) * problem.Links[Links[step]].Capacities.Length;

    /// <summary>About how many tables its largest layer has.</summary>
    public double LargestLayer => model.Tables(heaviest);

    /// <summary>Moves each link in turn to its best place within so many steps, a few times over.</summary>
    public CostedOrder Sifted(int reach, int rounds)
    {
        var draft = new CostedOrder(model, [.. Links]);
        while (rounds > 0 && draft.Sift(reach))
            rounds--;
        return new CostedOrder(model, draft.Links);
    }

    private bool Sift(int reach)
    {
        bool gained = false;
        for (int start = 0; start < Links.Length; start++)
        {
            (int at, int best, double change, double least) = (start, start, 0, 0);
            for (; at > Math.Max(0, start - reach); Note())
                change += Swap(--at);
            while (at < start)
                Swap(at++);
            for (change = 0; at < Math.Min(Links.Length - 1, start + reach); Note())
                change += Swap(at++);
            while (at > best)
                Swap(--at);
            gained |= best != start;

            void Note() => (best, least) = change < least - (1e-9 * StepCost(start)) - 1e-3 ? (at, change) : (best, least);
        }
        return gained;
    }

    /// <summary>Exchanges the links at a step and the next, and returns the change in cost.</summary>
    private double Swap(int step)
    {
        double before = StepCost(step) + StepCost(step + 1);
        (int first, int second) = (Links[step], Links[step + 1]);
        (int[] a, int[] b) = (ends[first], ends[second]);
        for (int i = 0; i < a.Length; i++)
        {
            for (int j = 0; j < b.Length; j++)
            {
                if (a[i] == b[j])
                    (swept[second][j], swept[first][i]) = (swept[first][i], swept[first][i] + shares[second]);
            }
        }
        (Links[step], Links[step + 1]) = (second, first);
        weights[step] = (step > 0 ? weights[step - 1] : 0) + Change(second);
        return StepCost(step) + StepCost(step + 1) - before;
    }

    private int Change(int link)
    {
        int change = 0;
        for (int i = 0; i < ends[link].Length; i++)
            change += model.Weight(ends[link][i], swept[link][i] + shares[link]) - model.Weight(ends[link][i], swept[link][i]);
        return change;
    }
}

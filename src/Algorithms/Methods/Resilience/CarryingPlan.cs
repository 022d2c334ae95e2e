using Flowrel.Methods.Diagrams;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>One way through a layer of a diagram, for one way in which the shared draws that are open there turn out.</summary>
/// <param name="From">The context above the layer.</param>
/// <param name="To">The context below it.</param>
/// <param name="Row">How the draws of the layer's own part turn out.</param>
/// <param name="Probability">That of the draws which are decided at this layer.</param>
internal readonly record struct Passage(int From, int To, int Row, double Probability);

/// <summary>The same for a merge, from a row of each of its parts to one of the merged part.</summary>
internal readonly record struct MergePassage(int RowOfA, int RowOfB, int Row, double Probability);

/// <summary>How to carry the shared draws of a timeline down a diagram, in place of listing their cases.</summary>
/// <remarks>
/// A draw is decided at the first layer whose part it can change, and is open until the last. A <em>context</em> has a bit for each open
/// draw. Given it, the layers to come are independent of those passed, so a pass pays only for the draws that are open at once. That suits
/// many local disturbances, such as cut ducts, whose cases are far too many. A draw whose links are all merged into one part is summed
/// out at that merge.
/// </remarks>
internal sealed class CarryingPlan
{
    /// <summary>With more draws open at once, or more passages in all layers, neither the time nor the memory would do.</summary>
    private const int MaxOpenDraws = 16, MaxPassages = 1 << 22;

    private readonly Timeline timeline;
    private readonly MergedProblem merged;
    private readonly List<MergePassage[]> mergePassages = [];
    private readonly List<Passage[]> passages = [];
    private readonly List<int> contextsBelow = [];
    private long passageCount;

    private CarryingPlan(Timeline timeline, MergedProblem merged)
    {
        this.timeline = timeline;
        this.merged = merged;
        DrawsOfPart = Arrays.Create(merged.FirstState.Length - 1, _ => Array.Empty<int>());
        foreach (ExposedLink link in timeline.ExposedLinks)
            DrawsOfPart[link.Link] = [.. link.Hits.Select(hit => hit.Disturbance).Where(draw => timeline.SharedChance(draw) < 1)];
    }

    /// <summary>For each part of the merged problem, the draws that tie it to others. Each is a bit in the number of a row.</summary>
    public int[][] DrawsOfPart { get; }

    /// <summary>The passages of each merge.</summary>
    public IReadOnlyList<MergePassage[]> MergePassages => mergePassages;

    /// <summary>The passages of each layer.</summary>
    public IReadOnlyList<Passage[]> Passages => passages;

    /// <summary>The number of contexts below each layer.</summary>
    public IReadOnlyList<int> ContextsBelow => contextsBelow;

    /// <summary>The multiplications in one pass.</summary>
    public double Steps { get; private set; }

    /// <summary>The most pairs of a node and a context in a layer.</summary>
    public long Width { get; private set; }

    /// <summary>The states in all rows of all parts.</summary>
    public long States { get; private set; }

    /// <summary>The plan, or null if too many draws would be open at once.</summary>
    public static CarryingPlan? TryMake(StructureFunction function, Timeline timeline)
    {
        var plan = new CarryingPlan(timeline, function.Merged);
        if (Array.Exists(plan.DrawsOfPart, draws => !plan.TryCount(draws)) || !plan.TryMerges() || !plan.TryLayers(function))
            return null;
        plan.States = plan.DrawsOfPart.Select((draws, part) => (long)function.Merged.States(part) << draws.Length).Sum();
        return plan;
    }

    /// <summary>The bits that some draws have, out of those of others which include them.</summary>
    private static int Select(int bits, int[] all, int[] some)
    {
        int selected = 0;
        for (int i = 0; i < some.Length; i++)
            selected |= ((bits >> Array.IndexOf(all, some[i])) & 1) << i;
        return selected;
    }

    /// <summary>Counts the ways in which some draws turn out, and says whether they are few enough.</summary>
    private bool TryCount(int[] draws)
    {
        passageCount += 1L << Math.Min(draws.Length, MaxOpenDraws);
        return draws.Length <= MaxOpenDraws && passageCount <= MaxPassages;
    }

    private bool TryMerges()
    {
        var partsOfDraw = new int[timeline.Disturbances.Length];
        foreach (int draw in Arrays.Flatten(DrawsOfPart))
            partsOfDraw[draw]++;
        foreach (Merge merge in merged.Merges)
        {
            int[] first = DrawsOfPart[merge.A], second = DrawsOfPart[merge.B], during = [.. first.Union(second)];
            if (!TryCount(during))
                return false;
            foreach (int draw in first.Intersect(second))
                partsOfDraw[draw]--;
            int[] after = Array.FindAll(during, draw => partsOfDraw[draw] > 1), decided = [.. during.Except(after)];
            double[] probabilities = Probabilities(decided);
            DrawsOfPart[merge.Part] = after;
            mergePassages.Add(Arrays.Create(1 << during.Length, bits => new MergePassage(
                Select(bits, during, first),
                Select(bits, during, second),
                Select(bits, during, after),
                probabilities[Select(bits, during, decided)])));
            Steps += Math.ScaleB(merge.Outcomes.Length, during.Length);
        }
        return true;
    }

    private bool TryLayers(StructureFunction function)
    {
        DiagramLayer[] layers = function.Diagram.Layers;
        int[][] drawsOfLayer =
            Array.ConvertAll(layers, layer => layer.Chances is null ? DrawsOfPart[merged.PartOfVariable[layer.Link]] : []);
        var lastLayer = new int[timeline.Disturbances.Length];
        foreach ((int layer, int[] draws) in drawsOfLayer.Index())
            Array.ForEach(draws, draw => lastLayer[draw] = layer);

        int[] open = [];
        Width = function.RootLayerNodes;
        foreach ((int layer, int[] own) in drawsOfLayer.Index())
        {
            int[] decided = [.. own.Except(open)], during = [.. open, .. decided];
            if (!TryCount(during))
                return false;
            int[] after = Array.FindAll(during, draw => lastLayer[draw] > layer);
            double[] probabilities = Probabilities(decided);
            passages.Add(Arrays.Create(1 << during.Length, bits => new Passage(
                Select(bits, during, open), Select(bits, during, after), Select(bits, during, own), probabilities[bits >> open.Length])));
            contextsBelow.Add(1 << after.Length);
            Width = Math.Max(Width, (long)function.NodesAfter(layer) << after.Length);
            Steps += Math.ScaleB(layers[layer].Successors.Length, during.Length);
            open = after;
        }
        return true;
    }

    /// <summary>The probability of each way in which some draws turn out.</summary>
    private double[] Probabilities(int[] draws)
    {
        double[] probabilities = [1];
        foreach (double chance in draws.Select(timeline.SharedChance))
            probabilities = [.. Times(ProblemEvent.Complement(chance)), .. Times(chance)];
        return probabilities;

        double[] Times(double factor) => Array.ConvertAll(probabilities, probability => Underflow.Product(probability, factor));
    }
}

using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>What a walk of a <see cref="CutSampler"/> has decided about the events, and the hits that follow from it.</summary>
/// <remarks>
/// Given the outcomes, the links are independent. So those that the walk has not cut are drawn as usual under its outcomes. An event that
/// hits no link of the tails is drawn as declared.
/// </remarks>
/// <param name="table">That of the whole problem, of which the tails may have only some links.</param>
internal sealed class CutWalkEvents(OutcomeTable table, CutTails tails)
{
    private readonly DrawnHits hits = new(table);
    private readonly int?[] decided = new int?[table.EventCount];
    private readonly List<(int Link, long Capacity)> cutLinks = [];

    /// <summary>For each step, its link's distribution under each exposure.</summary>
    private readonly double[][][] distributions = Array.ConvertAll(tails.Steps, step => step.Distributions(step.Link.Probabilities));

    /// <summary>The work so far.</summary>
    public long Steps => hits.Steps;

    public void Begin(RandomStream sample)
    {
        hits.Begin(sample);
        cutLinks.Clear();
    }

    /// <summary>The distribution of a step's link in the context of a side before it.</summary>
    public double[] Distribution(int position, int side) =>
        distributions[position][tails.Steps[position].Events?.ExposureOf?[tails.Layers[position].Contexts![side]] ?? 0];

    /// <summary>Notes the state that the walk has taken in a decision. Every walk that is finished decides the same events.</summary>
    public void Decide(CutStep step, int state)
    {
        int cause = step.Position - tails.Problem.Links.Length;
        decided[cause] = table.OutcomeOfState(cause, state);
    }

    /// <summary>Notes the capacity that the walk has drawn for a link of its cut, hits included.</summary>
    public void Keep(int link, long capacity) => cutLinks.Add((link, capacity));

    /// <summary>Deals the hits on all other links.</summary>
    public void Finish(ref DrawnCapacities drawn)
    {
        for (int cause = 0; cause < decided.Length; cause++)
            hits.DealByChance(decided[cause] ?? hits.DrawOutcome(cause));
        hits.ApplyTo(ref drawn);
        foreach ((int link, long capacity) in cutLinks)
            drawn.Fix(link, capacity);
    }
}

using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>What the reliability is with one link held in each of its states, from the lowest up.</summary>
/// <param name="Given">The chance given each state.</param>
/// <param name="Gains">The rise in reliability from the state below to each; 0 for the lowest.</param>
internal sealed record LinkConditionals(Chance[] Given, double[] Gains);

/// <summary>The search behind exact importance: one piece builds the diagram and tallies its <see cref="Conditionals"/>.</summary>
[WireName("diagram-importance")]
internal sealed record ConditionalsSearch([property: WireName("source")] DiagramSource Source) : Search
{
    private const string Gain = "gain";

    internal override bool UsesAllThreads => true;

    /// <summary>Each link's conditionals, from the tally of this search on a problem.</summary>
    public static LinkConditionals[] Read(Problem problem, Tally tally)
    {
        int[] first = TallyPositions.Of(problem, extraPerLink: 0);
        Chance overall = tally.ReadChance();
        return Arrays.Create(problem.Links.Length, link =>
        {
            int states = problem.Links[link].Capacities.Length;
            double[] gains = Arrays.Create(states, state => tally[Gain, first[link] + state].ToDouble());
            // A link that cannot matter gets the network's own chance in every state, so that rounding shows no difference.
            bool matters = gains.Any(gain => gain > 0);
            return new LinkConditionals(Arrays.Create(states, state => matters ? tally.ReadChance(first[link] + state) : overall), gains);
        });
    }

    /// <summary>The tally of an exact structure function.</summary>
    public static Tally TallyOf(StructureFunction function, PieceContext context)
    {
        var conditionals = new Conditionals(function, function.Problem.Links.Select(link => link.Probabilities), context);
        Tally tally = conditionals.Chance.AddTo(new Tally()).Count("nodes", function.Diagram.Nodes);
        int[] first = TallyPositions.Of(function.Problem, extraPerLink: 0);
        for (int link = 0; link < function.Problem.Links.Length; link++)
        {
            ReadOnlySpan<double> gains = conditionals.Gains(link);
            for (int state = 0; state < gains.Length; state++)
                conditionals.Given(link, state).AddTo(tally, first[link] + state).Add(Gain, gains[state], first[link] + state);
        }
        return tally;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context) => new(TallyOf(Source.Build(context), context));
}

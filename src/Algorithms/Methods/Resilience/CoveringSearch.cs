using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>Finds the weights of a pruned diagram that serves for normal times and the times of some curves.</summary>
/// <remarks>It runs as a piece, since summing the durations can take long. The tally has the states of all links in a row.</remarks>
[WireName("time-covering")]
internal sealed record CoveringSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("scenarios")] PlannedScenario[] Scenarios) : Search
{
    private const string Weight = "weight", Worst = "worst";

    /// <summary>The weights that serve for every time of the scenarios. They follow from the stages alone.</summary>
    /// <remarks>
    /// After a disturbance, a link is in a mixture of the stages with the chance of a hit, and otherwise as it was. So it is no worse than
    /// the worst of those mixtures with a single stage, taken with the worst that it could be before. A shared draw is taken to succeed,
    /// so that the weights cover every case.
    /// </remarks>
    public static PruningWeights AllTimes(Problem problem, PlannedScenario[] scenarios)
    {
        List<double[]>[] choices = Array.ConvertAll(problem.Links, link => new List<double[]> { link.Probabilities });
        foreach (Timeline timeline in scenarios.Select(scenario => scenario.Timeline))
        {
            foreach (ExposedLink exposed in timeline.ExposedLinks)
            {
                double[] worstSoFar = exposed.Normal;
                foreach (Hit hit in exposed.Hits)
                {
                    double[][] mixtures = Array.ConvertAll(hit.Stages, stage => Mixture(hit.Chance, stage, worstSoFar));
                    choices[exposed.Link].AddRange(mixtures);
                    worstSoFar = PruningWeights.Covering([[worstSoFar, .. mixtures]]).Worst[0];
                }
            }
        }
        return Normalised(PruningWeights.Covering(choices));

        static double[] Mixture(double share, double[] first, double[] second) =>
            Arrays.Create(first.Length, state => (share * first[state]) + ((1 - share) * second[state]));
    }

    /// <summary>Runs the search as a round.</summary>
    public PruningWeights Find(Session session)
    {
        Tally tally = session.Run("timing the stages", this);
        return Normalised(new(Read(Weight), Read(Worst)));

        double[][] Read(string name)
        {
            int position = 0;
            return Array.ConvertAll(Problem.Links, link => Array.ConvertAll(link.Capacities, _ => tally[name, position++].ToDouble()));
        }
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        double[][] weights = Array.ConvertAll(Problem.Links, link => (double[])[.. link.Probabilities]);
        double[][] worst = Array.ConvertAll(Problem.Links, link => link.Probabilities);
        foreach (PlannedScenario scenario in Scenarios)
        {
            TimelineCursor cursor = scenario.Timeline.NewCursor(context.Cancellation);
            bool hasCases = scenario.Timeline.SharedDraws.Length > 0;
            foreach (decimal time in scenario.CurveTimes)
            {
                context.Cancellation.ThrowIfCancellationRequested();
                cursor.MoveTo(Timeline.ToTime(time));
                foreach (ExposedLink exposed in scenario.Timeline.ExposedLinks)
                    Cover(exposed.Link, hasCases ? cursor.Worst(exposed) : cursor.Distribution(exposed).ToArray());
            }
        }
        var tally = new Tally();
        foreach ((int position, (double weight, double probability)) in Arrays.Flatten(weights).Zip(Arrays.Flatten(worst)).Index())
            tally.Add(Weight, weight, position).Add(Worst, probability, position);
        return new(tally);

        void Cover(int link, double[] distribution)
        {
            for (int state = 0; state < distribution.Length; state++)
                weights[link][state] = Math.Max(weights[link][state], distribution[state]);
            worst[link] = PruningWeights.Covering([[worst[link], distribution]]).Worst[0];
        }
    }

    /// <summary>Makes each link's weights sum to 1. With many links hit, the masses would otherwise dwarf the passes' thresholds.</summary>
    private static PruningWeights Normalised(PruningWeights covering) => covering with
    {
        Weights = Array.ConvertAll(covering.Weights, weights =>
        {
            double sum = weights.Sum();
            return Array.ConvertAll(weights, weight => weight / sum);
        }),
    };
}

using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;

namespace Flowrel.Methods.Sampling;

/// <summary>Runs backward passes with ever lower floors, and looks for a better order whenever one takes too long.</summary>
internal sealed class CutDrawPlanner(LevelState level)
{
    /// <summary>The steps that a pass may take at first. They grow by a factor for each pass that fails, up to about a second.</summary>
    private const double FirstEffort = 1e7, EffortGrowth = 4, MaxEffort = 1.6e8;

    /// <summary>The search for an order gets this share of the steps that a pass may take.</summary>
    private const double OrderShare = 0.15;

    /// <summary>Low enough for a Q of about 1e-3. A pass over a more reliable network drops nearly everything, and costs little.</summary>
    private const double FirstFloor = 1e-10;

    /// <summary>A new floor aims at this share of what may be dropped, since more sides are dropped from as the floor falls.</summary>
    private const double Aim = 0.2;

    /// <summary>While nothing is left above the floor, its logarithm grows by this factor.</summary>
    private const double BlindDeepening = 1.5;

    private double effort = FirstEffort;
    private int[]? order;

    /// <summary>The deepest pass that has finished.</summary>
    public PlannedCuts? Best { get; private set; }

    /// <summary>Whether a pass with a lower floor may still finish.</summary>
    public bool CanDeepen => effort <= MaxEffort && Best?.Plan.Floor is not <= BackwardPass.MinFloor;

    /// <summary>The <see cref="WorkSteps"/> that it has taken.</summary>
    public double Spent { get; private set; }

    /// <summary>The most work that its next step takes.</summary>
    public double NextSteps => order is null ? OrderShare * effort : effort;

    /// <summary>Runs one round: the search for an order, or a pass.</summary>
    /// <param name="wantedDropped">How much the pass should drop at most; 0 if that is not known yet.</param>
    public RoundEnding Step(double wantedDropped, Session session)
    {
        RoundOutcome outcome;
        if (order is null)
        {
            var ordering = new CutOrderSearch(level.Problem, OrderShare * effort);
            outcome = session.TryRun("ordering the cuts", ordering, receive: rows => order = CutOrderSearch.Read(rows));
        }
        else
        {
            var plan = new CutDrawPlan { Order = order, Floor = NextFloor(wantedDropped) };
            var pass = new CutTailsSearch(level.Problem, plan, effort);
            outcome = session.TryRun("summing over the cuts", pass);
            PlannedCuts? found = pass.Read(outcome.Tally);
            Best = found ?? Best;
            if (found is null && outcome.Ending is RoundEnding.Finished or RoundEnding.OverLimit)
                order = null;
        }
        Spent += WorkSteps.Of(outcome.Tally);
        if (order is null && outcome.Ending is RoundEnding.Finished or RoundEnding.OverLimit)
            effort *= EffortGrowth;
        return outcome.Ending;
    }

    private double NextFloor(double wantedDropped)
    {
        if (Best is null)
            return FirstFloor;
        double last = Best.Plan.Floor;
        double floor = wantedDropped > 0 ? last * Aim * (wantedDropped / Best.Dropped) : Math.Pow(last, BlindDeepening);
        return Math.Max(BackwardPass.MinFloor, floor);
    }
}

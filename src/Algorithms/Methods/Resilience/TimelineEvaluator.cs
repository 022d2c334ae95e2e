using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>Evaluates a structure function at times of one timeline, with a batch of times in each pass over its diagram.</summary>
internal sealed class TimelineEvaluator(StructureFunction function, Timeline timeline, PieceContext context)
{
    /// <summary>A thread is worth starting only for so many steps of evaluation.</summary>
    private const long MinStepsPerThread = 4_000_000;

    /// <summary>One for each thread, made on first use. They keep this timeline's links set, so they can serve no other.</summary>
    private readonly BatchEvaluator?[] evaluators = new BatchEvaluator?[context.Threads];

    /// <summary>How many times it has evaluated so far.</summary>
    public long TimesEvaluated { get; private set; }

    public PrunedChance At(double time) => At([time])[0];

    public PrunedChance[] At(double[] times)
    {
        TimesEvaluated += times.Length;
        long usefulThreads = Math.Min(times.Length / BatchEvaluator.Lanes, function.Steps * times.Length / MinStepsPerThread);
        int threads = (int)Math.Clamp(usefulThreads, 1, evaluators.Length);
        var cursors = new TimelineCursor[threads];
        for (int thread = 0; thread < threads; thread++)
        {
            cursors[thread] = timeline.NewCursor(context.Cancellation);
            evaluators[thread] ??= new BatchEvaluator(function, context, threads);
        }

        var chances = new PrunedChance[times.Length];
        double error = function.Error;
        if (threads == 1)
            EvaluateBatches(0);
        else
            Parallel.For(0, threads, new ParallelOptions { CancellationToken = context.Cancellation }, EvaluateBatches);
        return chances;

        // The threads take the batches in turn.
        void EvaluateBatches(int thread)
        {
            TimelineCursor cursor = cursors[thread];
            BatchEvaluator evaluator = evaluators[thread]!;
            var seen = new Chance[BatchEvaluator.Lanes];
            for (int first = thread * BatchEvaluator.Lanes; first < times.Length; first += threads * BatchEvaluator.Lanes)
            {
                int count = Math.Min(BatchEvaluator.Lanes, times.Length - first);
                for (int lane = 0; lane < count; lane++)
                {
                    cursor.MoveTo(times[first + lane]);
                    foreach (ExposedLink exposed in timeline.ExposedLinks)
                        evaluator.Set(lane, exposed.Link, cursor.Distribution(exposed));
                }
                evaluator.Run(seen.AsSpan(0, count), context.Cancellation);
                for (int lane = 0; lane < count; lane++)
                    chances[first + lane] = new(seen[lane], evaluator.Doubt(lane), error);
            }
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sweeps;

/// <summary>A sweep in progress: the distinct tables after the latest step, and the mass that is already decided.</summary>
/// <remarks>
/// A step goes in waves. Threads expand runs of tables into outboxes, and then each partition takes its share of every outbox,
/// in order. Runs and partitions are cut by the layer's size alone, so every sum has the same order on any number of threads.
/// </remarks>
internal sealed unsafe class Sweep : IDisposable
{
    private const int RunWords = 1 << 15;
    private readonly SweepPlan plan;
    private readonly PieceContext context;
    private readonly StepKernel kernel;
    private readonly PagePool pool;
    private readonly WorkerThreads crew;
    private readonly NativeBuffer[] scratch;
    private readonly TableBatch[] outboxes;
    private readonly ExactSum[] decided;
    private List<TableRun> pages = [];
    private long buffered;

    public Sweep(SweepPlan plan, PieceContext context, LaneWidth lanes)
    {
        (this.plan, this.context) = (plan, context);
        int widest = KeyWords(plan.Steps.Max(step => step.Frontier.After.Length));
        pool = new PagePool(Math.Max(12, BitOperations.Log2((uint)widest) + 4), context.Memory);
        pool.Charge(plan.Bytes);
        ulong* start = pool.Take();
        new Span<ulong>(start, (Words = KeyWords(0)) + 1).Clear();
        *(double*)start = 1;
        pages.Add(new TableRun(start, 1, 0));

        kernel = StepKernel.For(plan, lanes);
        crew = new WorkerThreads(Math.Min(context.Threads, TableBatch.MostPartitions));
        scratch = Arrays.Create(crew.Threads, _ => new NativeBuffer());
        outboxes = Arrays.Create((int)Math.Clamp(context.Memory >> 23, 1, Math.Max(32, 4 * crew.Threads)), _ => new TableBatch());
        decided = new ExactSum[Math.Max(1, plan.Levels.Length)];
    }

    /// <summary>The tables in the latest layer.</summary>
    public long Count { get; private set; } = 1;

    /// <summary>The size of their keys.</summary>
    public int Words { get; private set; }

    /// <summary>For each level, the mass whose flow is known to be at least that and below the next.</summary>
    public ExactSum[] Decided => decided;

    /// <summary>The address of each table in the latest layer.</summary>
    public List<nint> Tables()
    {
        List<nint> tables = [];
        foreach (TableRun page in pages)
        {
            for (int i = 0; i < page.Count; i++)
                tables.Add((nint)(page.Start + (i * (Words + 1))));
        }
        return tables;
    }

    /// <summary>Takes a step.</summary>
    /// <param name="report">Takes the share of the step that is done.</param>
    public void Advance(SweepStep step, Action<double>? report = null) => Advance(step, null, report);

    /// <summary>Takes a step and returns where each table went, in place of adding up masses.</summary>
    public DiagramLayer AdvanceAndKeep(SweepStep step, Action<double>? report)
    {
        int states = step.Frontier.Link.Capacities.Length;
        // Half of the range is left for node names, which partitions of uneven size spread out.
        if ((Count + 2) * states > int.MaxValue / 2)
            throw new LimitException(
                "the decision diagram has a layer too large to hold. Try `flowrel reliability` or `flowrel estimate`.");
        // Twice its size, because reducing the diagram copies it.
        pool.Charge((Count + 2) * states * 2 * sizeof(int));
        int[] successors = GC.AllocateUninitializedArray<int>((int)(Count + 2) * states);
        Array.Fill(successors, Diagram.Fails, 0, states);
        Array.Fill(successors, Diagram.Works, states, states);
        fixed (int* all = successors)
            Renumber(successors, Advance(step, all + (2 * states), report));
        return new DiagramLayer(step.Frontier.Position, states, successors);
    }

    /// <summary>Merges one table of the latest layer into another, which keeps their entrywise minimum or maximum.</summary>
    public void Blend(ulong* table, ulong* other, bool lower)
    {
        kernel.Blend(table + 1, other + 1, lower, scratch[0].Reserve(kernel.ScratchBytes));
        *(double*)table += *(double*)other;
    }

    /// <summary>Leaves in the latest layer only the given tables, which are in the order that they lie in.</summary>
    public void Retain(List<nint> tables)
    {
        int perPage = (1 << pool.Shift) / (Words + 1);
        List<TableRun> kept = [];
        for (int i = 0; i < tables.Count; i++)
        {
            if (i % perPage == 0)
                kept.Add(new TableRun(pool.Take(), Math.Min(perPage, tables.Count - i), i));
            TablePartition.Copy((ulong*)tables[i], kept[^1].Start + (i % perPage * (Words + 1)), Words + 1);
        }
        pages.ForEach(page => pool.Return(page.Start));
        (pages, Count) = (kept, tables.Count);
    }

    public void Dispose()
    {
        foreach (IDisposable part in (IDisposable[])[crew, kernel, pool, .. scratch, .. outboxes])
            part.Dispose();
    }

    /// <summary>Turns the names that partitions gave their tables into numbers within the layer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Renumber(int[] successors, long[] firsts)
    {
        int bits = BitOperations.Log2((uint)firsts.Length);
        for (int i = successors.Length - 1; i >= 0; i--)
        {
            int name = successors[i] - 2;
            if (name >= 0)
                successors[i] = 2 + (int)firsts[name & (firsts.Length - 1)] + (name >> bits);
            else if (successors[i] == StepKernel.SameAsAbove)
                successors[i] = successors[i + 1];
        }
    }

    private int KeyWords(int width) => StepKernel.KeyWords(width, plan.Ceiling) + plan.GateWords;

    /// <returns>The number of each partition's first table.</returns>
    private long[] Advance(SweepStep step, int* successors, Action<double>? report)
    {
        context.Cancellation.ThrowIfCancellationRequested();
        kernel.Prepare(step);
        int words = KeyWords(step.Frontier.After.Length), states = step.Frontier.Link.Capacities.Length;
        var partitions =
            new TablePartition[Math.Clamp(BitOperations.RoundUpToPowerOf2((ulong)(Count * words) >> 12), 1, TableBatch.MostPartitions)];
        for (int i = 0; i < partitions.Length; i++)
            partitions[i] = new TablePartition(pool, words, (Count + (Count / 4)) / partitions.Length);

        int perRun = Math.Max(1, RunWords / (states * (words + 2)));
        List<TableRun> wave = [];
        List<nint> read = [];
        foreach (TableRun page in pages)
        {
            for (int start = 0; start < page.Count; start += perRun)
            {
                if (wave.Count == outboxes.Length)
                    Flush();
                wave.Add(new TableRun(page.Start + (start * (Words + 1)), Math.Min(perRun, page.Count - start), page.First + start));
            }
            read.Add((nint)page.Start);
        }
        if (wave.Count > 0)
            Flush();

        (pages, Count, Words) = ([], 0, words);
        var firsts = new long[partitions.Length];
        for (int i = 0; i < partitions.Length; Count += partitions[i++].Count)
            partitions[i].Close(pages, firsts[i] = Count);
        return firsts;

        void Flush()
        {
            context.Cancellation.ThrowIfCancellationRequested();
            report?.Invoke((double)wave[0].First / Count);
            crew.ForEach(wave.Count, (run, thread) =>
                Expand(wave[run], states, words, scratch[thread], outboxes[run], partitions.Length, successors));
            read.ForEach(page => pool.Return((ulong*)page));
            read.Clear();
            crew.ForEach(partitions.Length, (i, _) => partitions[i].Add(outboxes.AsSpan(0, wave.Count), i, partitions.Length, successors));
            ChargeBuffers();
            wave.Clear();
        }
    }

    private void Expand(TableRun run, int states, int words, NativeBuffer room, TableBatch outbox, int partitions, int* successors)
    {
        long sums = (long)decided.Length * sizeof(CompensatedSum);
        byte* start = room.Reserve(kernel.ScratchBytes + sums + ((long)run.Count * states * sizeof(ulong)));
        var masses = (CompensatedSum*)(start + kernel.ScratchBytes);
        new Span<CompensatedSum>(masses, decided.Length).Clear();
        int written = kernel.Expand(run, outbox.Open(run.Count * states, words), start, masses, successors);
        outbox.Sort(written, words, partitions, (ulong*)(masses + decided.Length));
        for (int level = 0; level < decided.Length && successors == null; level++)
        {
            if (masses[level].Value > 0)
            {
                lock (decided)
                    decided[level] += masses[level].Value;
            }
        }
    }

    private void ChargeBuffers()
    {
        long bytes = 0;
        foreach (TableBatch outbox in outboxes)
            bytes += outbox.Bytes;
        foreach (NativeBuffer room in scratch)
            bytes += room.Bytes;
        pool.Charge(bytes - buffered);
        buffered = bytes;
    }
}

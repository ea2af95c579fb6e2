import { type Color, LineBasicMaterial, type Material, MeshBasicMaterial, MeshStandardMaterial } from 'three';
import { colour } from '../theme.ts';

/** Makes materials in the colours of the style sheet, and keeps them in step with the theme. */
export class Paints {
  private readonly named = new Map<{ color: Color }, string>();

  /** It stands a little behind its own surface, so that an edge or a ghost in the same place shows. */
  solid(name: string): MeshStandardMaterial {
    const behind = { polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 1 };
    return this.keep(name, new MeshStandardMaterial({ roughness: 0.5, metalness: 0.15, ...behind }));
  }

  /** It is hidden where a solid part is in the same place, and so shows only where the two differ. */
  glass(name: string, opacity: number): MeshStandardMaterial {
    const behind = { polygonOffset: true, polygonOffsetFactor: 2, polygonOffsetUnits: 4 };
    return this.keep(name, new MeshStandardMaterial({ transparent: true, opacity, depthWrite: false, ...behind }));
  }

  /** Shows through everything. */
  marker(name: string): MeshBasicMaterial {
    return this.keep(name, new MeshBasicMaterial({ transparent: true, depthTest: false }));
  }

  line(name: string, opacity = 1): LineBasicMaterial {
    return this.keep(name, new LineBasicMaterial({ transparent: opacity < 1, opacity }));
  }

  keep<Paint extends Material & { color: Color }>(name: string, material: Paint): Paint {
    this.named.set(material, name);
    material.color.set(colour(name));
    return material;
  }

  refresh(): void {
    for (const [material, name] of this.named) material.color.set(colour(name));
  }
}
